asyncapi: 3.0.0
info:
  title: CavController
  version: "1"
  description: |
    The controller's side of the protocol; protocol.md has the rules. JSON in UTF-8 at QoS 1, for MQTT 3.1.1 and 5.
    Instants are Unix milliseconds; other values are metres and seconds. Readers ignore unknown fields.
  license:
    name: MIT
defaultContentType: application/json
servers:
  embedded:
    host: 127.0.0.1:1883
    protocol: mqtt

channels:
  entry:
    address: cav/v1/{intersection}/vehicles/{vehicle}/entry
    parameters: &vehicleParameters
      intersection: &intersection {description: The id in the intersection file.}
      vehicle: {description: The vehicle's identity.}
    messages: {entry: {payload: {$ref: "#/components/schemas/entry"}}}
  exit:
    address: cav/v1/{intersection}/vehicles/{vehicle}/exit
    parameters: *vehicleParameters
    messages: {exit: {payload: {$ref: "#/components/schemas/exit"}}}
  cancel:
    address: cav/v1/{intersection}/vehicles/{vehicle}/cancel
    parameters: *vehicleParameters
    messages: {cancel: {payload: {$ref: "#/components/schemas/cancel"}}}
  command:
    address: cav/v1/{intersection}/vehicles/{vehicle}/command
    parameters: *vehicleParameters
    messages: {command: {payload: {$ref: "#/components/schemas/command"}}}
  order:
    address: cav/v1/{intersection}/operators/{operator}/order
    parameters: &operatorParameters
      intersection: *intersection
      operator: {description: The operator's identity.}
    messages: {order: {payload: {$ref: "#/components/schemas/order"}}}
  result:
    address: cav/v1/{intersection}/operators/{operator}/result
    parameters: *operatorParameters
    messages: {result: {payload: {$ref: "#/components/schemas/result"}}}
  status:
    address: cav/v1/{intersection}/status
    parameters: {intersection: *intersection}
    messages: {status: {payload: {$ref: "#/components/schemas/status"}}}
  map:
    address: cav/v1/{intersection}/map
    parameters: {intersection: *intersection}
    messages: {map: {payload: {$ref: "#/components/schemas/map"}}}
  coming:
    address: cav/v1/{intersection}/neighbours/{neighbour}/coming
    parameters: &neighbourParameters
      intersection: *intersection
      neighbour: {description: The intersection that sends it.}
    messages: {coming: {payload: {$ref: "#/components/schemas/coming"}}}
  room:
    address: cav/v1/{intersection}/neighbours/{neighbour}/room
    parameters: *neighbourParameters
    messages: {room: {payload: {$ref: "#/components/schemas/room"}}}
  detector:
    address: cav/v1/{intersection}/detectors/{detector}
    parameters:
      intersection: *intersection
      detector: {description: Its id in the intersection file.}
    messages: {detector: {payload: {$ref: "#/components/schemas/detector"}}}
  signalCommand:
    address: cav/v1/{intersection}/signals/command
    parameters: {intersection: *intersection}
    messages: {signalCommand: {payload: {$ref: "#/components/schemas/signalCommand"}}}
  signalState:
    address: cav/v1/{intersection}/signals/state
    parameters: {intersection: *intersection}
    messages: {signalState: {payload: {$ref: "#/components/schemas/signalState"}}}

operations:
  receiveEntry: {action: receive, channel: {$ref: "#/channels/entry"}, bindings: &once {mqtt: {qos: 1, retain: false}}}
  receiveExit: {action: receive, channel: {$ref: "#/channels/exit"}, bindings: *once}
  receiveCancel: {action: receive, channel: {$ref: "#/channels/cancel"}, bindings: *once}
  receiveOrder: {action: receive, channel: {$ref: "#/channels/order"}, bindings: *once}
  sendCommand: {action: send, channel: {$ref: "#/channels/command"}, bindings: *once}
  sendResult: {action: send, channel: {$ref: "#/channels/result"}, bindings: *once}
  sendComing: {action: send, channel: {$ref: "#/channels/coming"}, bindings: *once}
  receiveComing: {action: receive, channel: {$ref: "#/channels/coming"}, bindings: *once}
  sendRoom: {action: send, channel: {$ref: "#/channels/room"}, bindings: *once}
  receiveRoom: {action: receive, channel: {$ref: "#/channels/room"}, bindings: *once}
  receiveDetector: {action: receive, channel: {$ref: "#/channels/detector"}, bindings: *once}
  sendSignalCommand: {action: send, channel: {$ref: "#/channels/signalCommand"}, bindings: *once}
  receiveSignalState: {action: receive, channel: {$ref: "#/channels/signalState"}, bindings: *once}
  sendStatus: {action: send, channel: {$ref: "#/channels/status"}, bindings: &retained {mqtt: {qos: 1, retain: true}}}
  sendMap: {action: send, channel: {$ref: "#/channels/map"}, bindings: *retained}

components:
  schemas:
    entry:
      description: At time I was at distance, and I want to cross.
      type: object
      required: [trip, seq, time, movement]
      properties:
        trip: &id {type: string, minLength: 1, maxLength: 128}
        seq: &seq {type: integer, minimum: 0, description: Rises within a trip.}
        time: &instant {type: integer, minimum: 0}
        sentAt: &sentAt {type: integer, minimum: 0, description: The vehicle's clock as it sent this copy. The answer returns it as echo.}
        movement: *id
        distance: {type: number, description: To the conflict zone; negative inside it. Default zoneLength; three times that at most.}
        speed: {type: number, minimum: 0, maximum: 100, description: At time. Default the movement's.}
        class: *id
        length: &length {type: number, minimum: 0.05, maximum: 100}
        width: &width {type: number, minimum: 0.05, maximum: 10}
        maxSpeed: &maxSpeed {type: number, minimum: 0.05, maximum: 100}
        acceleration: &rate {type: number, minimum: 0.05, maximum: 20}
        braking: *rate
        responseTime: &responseTime {type: number, minimum: 0, maximum: 5, description: "Dead time and lag together, at most."}
        jerk: &jerk {type: number, minimum: 0.05, maximum: 1000}
        timingError: &timingError {type: number, minimum: 0, maximum: 2, description: By how much I may be early or late on my way across.}
        positionError: &positionError {type: number, minimum: 0, maximum: 3}
        timed: &timed {type: boolean, description: "With false I keep no time, and hold the zone until my exit. Default true."}
        accelerates: {type: boolean, description: "I can wait at the stop line, and accelerate across."}
        crossingSpeed: {type: number, minimum: 0.05, maximum: 100, description: "With accelerates, the highest speed that I want to reach."}
        ready: {type: boolean, description: False while I could not use a grant. Default true.}
        unconnectedAhead:
          type: array
          maxItems: 32
          items: {type: number, minimum: 0}
          description: I obey lamps. These unconnected vehicles are ahead of me, each by its distance to the conflict zone.
    exit:
      description: I have left the conflict zone.
      type: object
      required: [trip, seq, time]
      properties:
        trip: *id
        seq: *seq
        time: *instant
        sentAt: *sentAt
        enteredAt: {type: integer, minimum: 0, description: When my front really entered the conflict zone.}
    cancel:
      description: I will not enter on this trip, and can still stop.
      type: object
      required: [trip, seq, time]
      properties:
        trip: *id
        seq: *seq
        time: *instant
        sentAt: *sentAt
        movement: *id
        distance: {type: number, description: "With the movement, it keeps this cancel from being taken for another vehicle's."}
        reason: {type: string, minLength: 1, maxLength: 128, description: A stable code; see protocol.md.}
    command:
      type: object
      required: [trip, kind, revision, seq, sentAt]
      properties:
        trip: {type: [string, "null"], description: Null only in a reject of a message without a readable trip.}
        kind: {enum: [advice, grant, revoke, done, reject]}
        revision: {type: integer, minimum: 0, description: The highest holds. It needs 64 bits.}
        seq: {type: integer, minimum: 0, description: The newest seen.}
        sentAt: *instant
        movement: {type: string, description: The one that the controller has for this trip. Use no grant for another.}
        entryTime: *instant
        speed: {type: number, exclusiveMinimum: 0, description: "At entryTime, and through the conflict zone unless there is a crossingSpeed."}
        crossingSpeed: {type: number, description: "In a grant to a vehicle that accelerates across, the speed that it goes up to."}
        acceleration: {type: number, description: "With crossingSpeed, to a vehicle that states its drive: how fast it is to speed up."}
        tolerance: {type: integer, description: "Milliseconds: the vehicle's timingError."}
        timed: {type: boolean, description: "False in a grant to a vehicle that keeps no time: enter from entryTime on, at up to speed."}
        reason: {type: string, description: A stable code; see protocol.md.}
        detail: {type: string}
        echo: *instant
        receivedAt: {type: integer, description: When the message that echo belongs to arrived.}
        quietUntil: {type: integer, description: "In advice, during an overload: send no entry before then, unless you have news."}
        clockEpoch: {type: integer, description: Changes when the controller's clock is stepped.}
      oneOf:
        - {properties: {kind: {const: advice}}, required: [entryTime, speed]}
        - {properties: {kind: {const: grant}}, required: [entryTime, speed, tolerance]}
        - {properties: {kind: {const: revoke}}, required: [reason]}
        - {properties: {kind: {const: done}}}
        - {properties: {kind: {const: reject}}, required: [reason, detail]}
    order:
      type: object
      required: [id, action, time]
      properties:
        id: *id
        action: {enum: [clear, pause, resume, close, open]}
        time: *instant
        vehicle: *id
        movement: *id
    result:
      type: object
      required: [done, detail]
      properties:
        id: *id
        done: {type: boolean}
        detail: {type: string}
    coming:
      description: From the upstream end of a link. These vehicles have grants into it.
      type: object
      required: [link, time, vehicles]
      properties:
        link: *id
        time: *instant
        vehicles:
          type: array
          maxItems: 200
          items:
            type: object
            required: [vehicle, time, speed]
            properties:
              vehicle: *id
              time: {type: integer, minimum: 1, description: When its front reaches the link.}
              speed: {type: number, exclusiveMinimum: 0, maximum: 100}
    room:
      description: From the downstream end of a link. This is how full it is.
      type: object
      required: [link, time, free, lanes, queued, settled]
      properties:
        link: *id
        time: *instant
        free: {type: number, description: From the link's start to the end of its queue.}
        freeAtBest: {type: number, description: The same if its vehicles stood close up over all lanes.}
        waitsFor:
          description: While its queue stands, the link that it waits for, the one that this waits for, and so on.
          type: array
          maxItems: 32
          items: {type: object, required: [link, to], properties: {link: *id, to: *id}}
        lanes: {type: integer, minimum: 1}
        queued: {type: integer, minimum: 0}
        settled: {type: array, maxItems: 200, items: *id, description: Announced vehicles that have asked here or gone another way.}
    detector:
      description: From the cabinet, on a change and once a second.
      type: object
      required: [time, occupied]
      properties: {time: *instant, occupied: {type: boolean}}
    signalCommand:
      description: To the cabinet, on a change and twice a second.
      type: object
      required: [sentAt, validUntil, groups]
      properties:
        sentAt: *instant
        validUntil: *instant
        groups: {type: object, additionalProperties: {enum: [red, amber, green, yield]}}
    signalState:
      description: From the cabinet, on a change and once a second. It names every group.
      type: object
      required: [time, groups]
      properties:
        time: *instant
        groups: {type: object, additionalProperties: {enum: [red, amber, green, yield, dark]}}
    status:
      type: object
      required: [state]
      properties:
        state: {enum: [online, offline]}
        stopped: {type: boolean, description: True after a clean stop; absent in the last will.}
        paused: {type: boolean}
        journalFailing: {type: boolean}
        fault: {type: string, description: "What keeps the controller from serving: its broker, its disk or etcd."}
        handover:
          type: object
          description: Left at a stop or a reload, so that the next controller need not keep a safe gap.
          properties: {settings: {type: string}, version: {type: integer}, firstSlot: *instant}
        cabinet: {enum: [silent, dark, disobedient, clock, malformed, unknown-group], description: Why the cabinet stops new grants and greens.}
        detectors: {type: object, additionalProperties: {enum: [silent, stuck, chattering]}, description: Those at fault.}
        detail: {type: string, description: Why no grants are given at all.}
        closed: {type: array, items: *id}
        blocked:
          type: array
          items:
            type: object
            required: [movement, reason, vehicle, trip, since]
            properties: {movement: *id, reason: {type: string}, vehicle: *id, trip: *id, since: *instant}
        holdups:
          type: array
          description: Whoever keeps a lane standing, 100 at most. The vehicle is the name that clear takes.
          items:
            type: object
            required: [vehicle, reason, detail, since]
            properties: {vehicle: *id, reason: {type: string}, detail: {type: string}, since: *instant, lane: {type: string}, cancelReason: *id}
        offSlot: {type: integer, description: Entries outside their tolerance since the start.}
        cancelled: {type: object, additionalProperties: {type: integer}, description: "Grants that were given back, by reason since the start."}
        timekeeping:
          type: array
          description: How vehicles keep their slots, 50 at most. Times are milliseconds, and negative is early.
          items:
            type: object
            required: [vehicle, tolerance, entries, offSlot, givenBack]
            properties:
              vehicle: *id
              tolerance: {type: integer}
              entries: {type: integer}
              offSlot: {type: integer}
              earliest: {type: integer}
              latest: {type: integer}
              givenBack: {type: integer}
              cancelReason: *id
        doubted: {type: object, additionalProperties: {type: integer}, description: "Reports that were not believed, by reason since the start."}
        rejected: {type: object, additionalProperties: {type: integer}, description: Counts by reason since the start.}
        controller:
          type: object
          description: Lets two controllers on one intersection notice each other.
          properties: {journal: {type: string}, startedAt: *instant, connection: {type: integer}, connectedAt: *instant, served: {type: boolean}, box: {type: string}}
    map:
      type: object
      required: [id, confirmExit, tolerance, headway, longestLead, vehicle, classes, movements, conflicts]
      properties:
        id: *id
        confirmExit: {type: boolean}
        tolerance: {type: integer, description: Milliseconds.}
        headway: {type: number}
        longestLead: {type: number}
        margin: {type: number, description: The least time between two bodies from different lanes. Default 0.}
        crossingTime: {type: number, description: "How long the usual vehicle is inside, on a movement without a path."}
        origin:
          type: object
          description: Where the point [0, 0] lies, in degrees of WGS 84. x is east, and y north.
          required: [latitude, longitude]
          properties: {latitude: {type: number}, longitude: {type: number}}
        vehicle: &traits
          type: object
          properties:
            length: *length
            width: *width
            maxSpeed: *maxSpeed
            acceleration: *rate
            braking: *rate
            responseTime: *responseTime
            jerk: *jerk
            timingError: *timingError
            positionError: *positionError
            timed: *timed
        classes:
          type: array
          items: {type: object, required: [id, traits], properties: {id: *id, traits: *traits}}
        movements:
          type: array
          items:
            type: object
            required: [id, lane, zoneLength, speed, approachSpeed, holdLine, lead]
            properties:
              id: *id
              lane: *id
              zoneLength: {type: number}
              speed: {type: number}
              approachSpeed: {type: number}
              holdLine: {type: number, description: Before the conflict zone.}
              lead: {type: number}
              afterJunction: {type: boolean, description: The zone begins at another junction; see corridors.md.}
              joinsRing: {type: boolean, description: It leads from outside onto a short ring of roads.}
              crosswalk: {type: boolean, description: No vehicle may ask for it.}
              from: {type: string, description: The linked intersection before it.}
              stopLine: {type: object, required: [distance, speed], properties: {distance: {type: number}, speed: {type: number}}}
              path: {type: array, items: &pair {type: array, items: {type: number}, minItems: 2, maxItems: 2}}
              approach: {type: array, items: *pair, description: Leads up to the path. Given where there is an origin.}
              exit: {type: array, items: *pair, description: Leads on from it.}
        conflicts:
          type: array
          items:
            type: object
            required: [between, clearance]
            properties:
              between: {type: array, items: *id, minItems: 2, maxItems: 2}
              clearance: *pair
        signals:
          type: object
          required: [groups, detectors]
          properties:
            groups:
              type: array
              items:
                type: object
                required: [id, movements, minGreen, amber]
                properties:
                  id: *id
                  movements: {type: array, items: *id}
                  minGreen: {type: number}
                  amber: {type: number}
                  minRed: {type: number}
            detectors: {type: array, items: *id}

# Rules for Prometheus. Name this file under rule_files. Add one on "up" for your own scrape job.
groups:
  - name: cav-controller
    rules:
      - alert: CavUnhealthy
        expr: cav_healthy == 0
        for: 10s
        annotations:
          summary: "{{ $labels.intersection }}: It cannot serve. /healthz says why."
      - alert: CavNotServed
        expr: sum by (intersection) (cav_serving) == 0
        for: 10s
        annotations:
          summary: "{{ $labels.intersection }}: No box owns it."
      - alert: CavBlocked
        expr: cav_blocked_movements > 0
        for: 30s
        annotations:
          summary: "{{ $labels.intersection }}: An overdue vehicle blocks movements. Somebody must look."
      - alert: CavPaused
        expr: cav_paused > 0
        for: 30s
        annotations:
          summary: "{{ $labels.intersection }}: It is paused. Somebody must look."
      - alert: CavCabinetFault
        expr: cav_cabinet_fault > 0
        for: 10s
        annotations:
          summary: "{{ $labels.intersection }}: Its cabinet is silent, dark or disobedient."
      - alert: CavDetectorFault
        expr: cav_detector_faults > 0
        for: 10s
        annotations:
          summary: "{{ $labels.intersection }}: A detector is silent or stuck."
      - alert: CavMovementClosed
        expr: cav_closed_movements > 0
        for: 1m
        annotations:
          summary: "{{ $labels.intersection }}: A movement is closed. Silence this for a planned closure."
      - alert: CavLaneStands
        expr: cav_holdup_duration_seconds > 30
        for: 0s
        annotations:
          summary: "{{ $labels.intersection }}: A lane stands, for the reason {{ $labels.reason }}."
      - alert: CavSenderFaulty
        expr: rate(cav_doubts_total[2m]) > 0
        for: 10m
        annotations:
          summary: "{{ $labels.intersection }}: Reports keep being doubted as {{ $labels.reason }}. The log names the sender."
      - alert: CavOffSlot
        expr: increase(cav_off_slot_total[10m]) > 0
        for: 0s
        annotations:
          summary: "{{ $labels.intersection }}: A vehicle has entered outside its tolerance. The status names it."
      - alert: CavInterlockRefuses
        expr: increase(cav_interlock_refusals_total[10m]) > 0
        for: 0s
        annotations:
          summary: "{{ $labels.intersection }}: The interlock has refused a planned grant. Traffic is safe; please report the log."
      - alert: CavAnswersLate
        expr: histogram_quantile(0.99, rate(cav_answer_latency_seconds_bucket[2m])) > 0.25
        for: 2m
        annotations:
          summary: "{{ $labels.intersection }}: More than one answer in a hundred takes over 0.25 s."
      - alert: CavOverloaded
        expr: cav_overloaded > 0
        for: 5m
        annotations:
          summary: "{{ $labels.intersection }}: Reports or steps keep coming late. The box or its broker is too small."
      - alert: CavClockOff
        expr: rate(cav_rejects_total{reason="clock"}[2m]) > 0
        for: 5m
        annotations:
          summary: "{{ $labels.intersection }}: A vehicle's clock is off, or the controller's."
      - alert: CavFlooded
        expr: rate(cav_rejects_total{reason=~"full|rate"}[2m]) > 0
        for: 2m
        annotations:
          summary: "{{ $labels.intersection }}: It is flooded with messages."
      - alert: CavQueueGrows
        expr: cav_queue_vehicles > 10 and delta(cav_queue_vehicles[10m]) > 5
        for: 10m
        annotations:
          summary: "{{ $labels.intersection }}: The queue in lane {{ $labels.lane }} keeps growing."
      - alert: CavDelayHigh
        expr: rate(cav_delay_seconds_sum[5m]) / rate(cav_delay_seconds_count[5m]) > 30
        for: 10m
        annotations:
          summary: "{{ $labels.intersection }}: Mean delay is over 30 s. Demand is past capacity."
      - alert: CavPlansUnproven
        expr: sum by (intersection) (rate(cav_plans_total{proven="false"}[5m])) / sum by (intersection) (rate(cav_plans_total[5m])) > 0.5 and on (intersection) histogram_quantile(0.5, rate(cav_solve_duration_seconds_bucket[5m])) > 0.025
        for: 15m
        annotations:
          summary: "{{ $labels.intersection }}: Few plans are proven, and solves take most of the default budget."

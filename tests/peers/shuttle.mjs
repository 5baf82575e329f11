// Four virtual robots and a fleet manager from vda-5050-lib, at config/agv-crossing.json. Each robot crosses twice.
// Arguments: the broker's URL, and the robots' interface name. The fleet manager's is uagv.
import vda from "vda-5050-lib";

const [brokerUrl, robotInterface] = process.argv.slice(2);
const client = (interfaceName) => ({ interfaceName, vdaVersion: "2.0.0", transport: { brokerUrl } });

// The way in from the south and back out, turned about the middle of the crossing for each other side.
const LOOP = [[1, -8], [1, -5], [1, 5], [-1, 8], [-1, 5], [-1, -5], [-3, -8]];
const turned = ([x, y], quarters) => (quarters === 0 ? { x: 20 + x, y: 10 + y } : turned([-y, x], quarters - 1));

function orderFor(side, orderUpdateId, from, releasedTo) {
  const nodes = LOOP.map((point, index) => ({
    nodeId: `${side}-${index}`,
    sequenceId: 2 * index,
    released: index <= releasedTo,
    nodePosition: { mapId: "hall", ...turned(point, side) },
    actions: index === 1 || index === 3 ? [{ actionId: `${side}-${index}`, actionType: "noop", blockingType: "HARD", actionParameters: [{ key: "duration", value: 0.2 }] }] : [],
  }));
  const edges = nodes.slice(1).map(({ nodeId, sequenceId, released }, index) => ({
    edgeId: `to-${nodeId}`, sequenceId: sequenceId - 1, released, startNodeId: nodes[index].nodeId, endNodeId: nodeId, actions: [],
  }));
  if (from > 0) nodes[from].actions = [];
  return { orderId: `job-${side}`, orderUpdateId, nodes: nodes.slice(from), edges: edges.slice(from) };
}

const result = { finished: 0, actions: 0, meetings: 0, errors: [] };
const manager = new vda.MasterController(client("uagv"), {});
await manager.start();

const run = (robot, order) =>
  new Promise((done) =>
    manager.assignOrder(robot, order, {
      onActionStateChanged: ({ actionStatus }) => (result.actions += actionStatus === "FINISHED"),
      onOrderProcessed: (error) => done(error && result.errors.push(error)),
    }),
  );

const robots = [0, 1, 2, 3].map((side) => {
  const id = { manufacturer: "acme", serialNumber: `r${side}` };
  const adapter = { initialPosition: { mapId: "hall", ...turned(LOOP[0], side), theta: 0, lastNodeId: `${side}-0` }, vehicleSpeed: 2.5, tickRate: 20 };
  return { id, side, controller: new vda.AgvController(id, client(robotInterface), { agvAdapterType: vda.VirtualAgvAdapter, publishStateInterval: 1000 }, adapter) };
});
await Promise.all(robots.map(({ controller }) => controller.start()));

// Robots from neighbouring sides cross each other's way.
setInterval(() => {
  const inside = robots.filter(({ controller }) => {
    const { x, y } = controller.currentState.agvPosition;
    return Math.abs(x - 20) < 3 && Math.abs(y - 10) < 3;
  });
  result.meetings += new Set(inside.map(({ side }) => side % 2)).size > 1;
}, 50);

await new Promise((done) => setTimeout(done, 1500));
await Promise.all(
  robots.map(async ({ id, side }) => {
    // Two of them get their order in two parts.
    if (side < 2) await run(id, orderFor(side, 0, 0, 3));
    await run(id, side < 2 ? orderFor(side, 1, 3, 6) : orderFor(side, 0, 0, 6));
    result.finished++;
  }),
);
console.log(JSON.stringify(result));
process.exit(0);

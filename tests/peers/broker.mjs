// Aedes, which speaks only MQTT 3.1.1, on loopback. Arguments: a port for plain MQTT, and one for WebSockets.
// It refuses every subscription that begins with a wildcard level.
import net from "node:net";
import Aedes from "aedes";
import { createWebSocketStream, WebSocketServer } from "ws";

const [plainPort, webPort] = process.argv.slice(2).map(Number);
const broker = new Aedes({ authorizeSubscribe: (_, wanted, answer) => answer(null, wanted.topic.startsWith("+") ? null : wanted) });

new WebSocketServer({ host: "127.0.0.1", port: webPort }).on("connection", (socket) => broker.handle(createWebSocketStream(socket)));
net.createServer({ noDelay: true }, broker.handle).listen(plainPort, "127.0.0.1", () => console.error("Aedes is running"));

import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import type { TestContext } from 'node:test';

/** Passes requests and tunnels on to a port on loopback, whatever host they name. */
export async function startProxy(t: TestContext) {
  const targets: string[] = [];
  /** Those of its own connections, by which a server can tell what came through it. */
  const ports = new Set<number>();
  const connectTo = (port: string) => {
    const socket = connect(Number(port), '127.0.0.1');
    t.after(() => socket.destroy());
    return socket.on('connect', () => ports.add(socket.localPort)).on('error', () => {});
  };
  const server = createServer((incoming, outgoing) => {
    const { host, port, pathname, search } = new URL(incoming.url);
    const { method, headers } = incoming;
    targets.push(host);
    const onward = request({ method, headers, path: pathname + search, createConnection: () => connectTo(port) });
    onward.on('response', (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)));
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  }).on('connect', ({ url }, socket) => {
    targets.push(url);
    t.after(() => socket.destroy());
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connectTo(url.split(':').at(-1))).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { targets, ports, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

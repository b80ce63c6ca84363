// Addresses and the shared secret, as users write them.
import { isIPv6 } from 'node:net';
import type { ListenAddress } from '../fabric/server/http-server.js';
import { InputError } from '../sim/errors.js';

export const DEFAULT_PORT = 9470;
export const LOOPBACK = '127.0.0.1';
export const DEFAULT_ADDRESS = `${LOOPBACK}:${DEFAULT_PORT}`;

/** HOST:PORT, [IPv6]:PORT, or PORT alone for loopback. Port 0 is any free one. */
export function parseListenAddress(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:/\s]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 0xffff) {
    throw new InputError(`expected HOST:PORT, such as ${DEFAULT_ADDRESS}, not "${text}"`);
  }
  return { host: bracketed ?? (plain || LOOPBACK), port: Number(port) };
}

/** How a program on the same machine reaches a listener. */
export function localUrl({ host, port }: ListenAddress): string {
  const reachable = host === '0.0.0.0' ? LOOPBACK : host === '::' ? '::1' : host;
  return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}

/** One port serves both protocols, so a fabric may be named by either scheme or by none. */
export function fabricUrl(text: string, scheme: 'ws' | 'http'): string {
  const [, secure = '', rest] = /^(?:(?:ws|http)(s?):\/\/)?([^/\s@?#]+)\/?$/i.exec(text ?? '') ?? [];
  const url = `${scheme}${secure.toLowerCase()}://${rest}`;
  if (rest === undefined || !URL.canParse(url)) {
    throw new InputError(`expected the fabric's address, such as ${scheme}://${DEFAULT_ADDRESS}, not "${text}"`);
  }
  return url;
}

// Flattened device trees, version 17 (chapter 5 of the Devicetree Specification).
import { readUint32 } from '../../sim/bytes.js';
import { InputError } from '../../sim/errors.js';

/** Numbers are 32-bit cells. An empty list is a property without a value. */
export type Property = number | string | readonly number[] | readonly string[] | Uint8Array;

/** A node's properties and children, by name. What is undefined is left out. */
export interface TreeNode {
  [name: string]: Property | TreeNode | undefined;
}

export interface DeviceTree {
  root: TreeNode;
  /** The memory reservation block, without its closing entry. */
  reservations?: Uint8Array;
}

const MAGIC = 0xd00dfeed;
const HEADER = { totalSize: 4, structure: 8, strings: 12, reservations: 16, version: 20, compatible: 24, bytes: 40 };
const [VERSION, OLDEST_VERSION] = [17, 16];
const [BEGIN_NODE, END_NODE, PROPERTY, NOP, END] = [1, 2, 3, 4, 9];
const RESERVATION_BYTES = 16;
const DEEPEST = 64;

export function isNode(value: Property | TreeNode | undefined): value is TreeNode {
  return typeof value === 'object' && !Array.isArray(value) && !(value instanceof Uint8Array);
}

export function childrenOf(node: TreeNode): TreeNode[] {
  return Object.values(node).filter(isNode);
}

/** Adds it if it is missing. */
export function child(parent: TreeNode, name: string): TreeNode {
  const found = parent[name];
  return isNode(found) ? found : (parent[name] = {});
}

export function everyNode(node: TreeNode): TreeNode[] {
  return [node, ...childrenOf(node).flatMap(everyNode)];
}

function cells(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32BE(value >>> 0, 4 * index));
  return bytes;
}

function bytesOf(value: Property): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value);
  return Buffer.concat(
    [value].flat().map((item) => (typeof item === 'number' ? cells(item) : Buffer.from(`${item}\0`))),
  );
}

export function cellsOf(node: TreeNode, name: string): number[] {
  const value = node[name];
  const bytes = value === undefined || isNode(value) ? Buffer.alloc(0) : bytesOf(value);
  return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32BE(4 * index));
}

export function stringsOf(node: TreeNode, name: string): string[] {
  const value = node[name];
  return value === undefined || isNode(value) ? [] : bytesOf(value).toString().split('\0').slice(0, -1);
}

export function encodeTree({ root, reservations = new Uint8Array(0) }: DeviceTree): Uint8Array {
  const parts: Uint8Array[] = [];
  const nameOffsets = new Map<string, number>();
  let names = '';
  const addPadded = (bytes: Uint8Array): number => parts.push(bytes, Buffer.alloc(-bytes.length & 3));

  function addNode(name: string, node: TreeNode): void {
    parts.push(cells(BEGIN_NODE));
    addPadded(bytesOf(name));
    for (const [key, value] of Object.entries(node)) {
      if (value === undefined || isNode(value)) continue;
      if (!nameOffsets.has(key)) {
        nameOffsets.set(key, Buffer.byteLength(names));
        names += `${key}\0`;
      }
      const bytes = bytesOf(value);
      parts.push(cells(PROPERTY, bytes.length, nameOffsets.get(key)!));
      addPadded(bytes);
    }
    for (const [key, value] of Object.entries(node)) if (isNode(value)) addNode(key.replace(/\/$/, ''), value);
    parts.push(cells(END_NODE));
  }

  addNode('', root);
  const [structure, strings] = [Buffer.concat([...parts, cells(END)]), Buffer.from(names)];
  const structureAt = HEADER.bytes + reservations.length + RESERVATION_BYTES;
  const stringsAt = structureAt + structure.length;
  const places = cells(MAGIC, stringsAt + strings.length, structureAt, stringsAt, HEADER.bytes);
  const header = Buffer.concat([places, cells(VERSION, OLDEST_VERSION, 0, strings.length, structure.length)]);
  return Buffer.concat([header, reservations, Buffer.alloc(RESERVATION_BYTES), structure, strings]);
}

export function isTree(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && readUint32(bytes, 0) === MAGIC;
}

function checkHeader(bytes: Buffer): void {
  if (!isTree(bytes)) {
    const cure = bytes.includes('/dts-v1/') ? ': it is source, which "dtc -O dtb" compiles' : '';
    throw new InputError(`the file is not a flattened device tree${cure}`);
  }
  const size = bytes.length < HEADER.bytes ? HEADER.bytes : readUint32(bytes, HEADER.totalSize);
  if (size > bytes.length)
    throw new InputError(`the device tree is truncated: it has ${bytes.length} bytes of ${size}`);
  const version = readUint32(bytes, HEADER.version);
  if (version < OLDEST_VERSION || readUint32(bytes, HEADER.compatible) > VERSION) {
    throw new InputError(`the device tree is of version ${version}, not ${OLDEST_VERSION} or ${VERSION}`);
  }
}

/** A child that is named like a property of its parent gets a `/` after its name. */
export function parseTree(file: Uint8Array): DeviceTree {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  checkHeader(bytes);
  const damaged = (cause: string): InputError => new InputError(`the device tree is damaged: ${cause}`);
  let at = 0;

  function take(length: number): Buffer {
    if (at + length > bytes.length) throw damaged('it runs past its end');
    const taken = bytes.subarray(at, at + length);
    at += length + (-length & 3);
    return taken;
  }

  function nameAt(offset: number): string {
    const end = bytes.indexOf(0, offset);
    if (end < 0) throw damaged('a name runs past its end');
    return bytes.toString('latin1', offset, end);
  }

  function readNode(depth: number): TreeNode {
    if (depth > DEEPEST) throw damaged(`its nodes are nested more than ${DEEPEST} deep`);
    const node = Object.create(null) as TreeNode;
    for (let token; (token = take(4).readUInt32BE()) !== (depth === 0 ? END : END_NODE);) {
      if (token === BEGIN_NODE) {
        const name = nameAt(at);
        take(name.length + 1);
        node[name in node ? `${name}/` : name] = readNode(depth + 1);
      } else if (token === PROPERTY) {
        const [length, name] = [take(4).readUInt32BE(), take(4).readUInt32BE()];
        node[nameAt(readUint32(bytes, HEADER.strings) + name)] = take(length);
      } else if (token !== NOP) throw damaged(`byte ${at - 4} starts neither a node nor a property`);
    }
    return node;
  }

  const reservations: Buffer[] = [];
  at = readUint32(bytes, HEADER.reservations);
  for (let entry; (entry = take(RESERVATION_BYTES)).some((byte) => byte !== 0);) reservations.push(entry);
  at = readUint32(bytes, HEADER.structure);
  const root = readNode(0)[''];
  if (!isNode(root)) throw damaged('it has no root');
  return { root, reservations: Buffer.concat(reservations) };
}

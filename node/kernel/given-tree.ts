// What a boot loader checks and fills in when the user gives the device tree.
import { InputError } from '../../sim/errors.js';
import { hex } from '../../sim/registers.js';
import { cellsOf, child, childrenOf, everyNode, stringsOf, type TreeNode } from './device-tree.js';
import type { Platform } from './platform.js';

const CLOCKS = ['clock-frequency', 'timebase-frequency', 'bus-frequency'];

const isOfType = (type: string) => (node: TreeNode) => stringsOf(node, 'device_type').includes(type);

/** With the wrong address a kernel would fail before it has a console. */
export function checkRegisters(root: TreeNode, { registersAt }: Platform, board: string): void {
  const soc = childrenOf(root).find(isOfType('soc')) ?? {};
  const [[ownCells = 2], [rootCells = 2]] = [cellsOf(soc, '#address-cells'), cellsOf(root, '#address-cells')];
  const address = cellsOf(soc, 'ranges').at(ownCells + rootCells - 1) ?? registersAt;
  if (address === registersAt) return;
  throw new InputError(
    `its dtb puts the "soc" node at ${hex(address)}, but board ${board} has it at ${hex(registersAt)}`,
  );
}

function isSameDevice(node: TreeNode, model: TreeNode): boolean {
  const shares = (name: string): boolean =>
    stringsOf(model, name).some((text) => text !== 'simple-bus' && stringsOf(node, name).includes(text));
  return shares('device_type') || shares('compatible');
}

/** As U-Boot does, gives a tree the board's memory, and the clocks that it leaves out or at 0. */
export function fixUp(given: TreeNode, own: TreeNode, memoryBytes: number): void {
  const inCells = (value: number, count: number): number[] => (count === 2 ? [0, value] : [value]);
  const [[addressCells = 2], [sizeCells = 1]] = [cellsOf(given, '#address-cells'), cellsOf(given, '#size-cells')];
  Object.assign(childrenOf(given).find(isOfType('memory')) ?? child(given, 'memory'), {
    device_type: 'memory',
    reg: [...inCells(0, addressCells), ...inCells(memoryBytes, sizeCells)],
  });
  for (const model of everyNode(own)) {
    for (const node of everyNode(given).filter((candidate) => isSameDevice(candidate, model))) {
      for (const name of CLOCKS) if (model[name] && !cellsOf(node, name).some(Boolean)) node[name] = model[name];
    }
  }
}

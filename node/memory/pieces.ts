/** Cuts an access at each multiple of `blockBytes`, and moves its pieces in turn until one fails. */
export function everyPiece(
  address: number,
  bytes: Uint8Array,
  blockBytes: number,
  move: (address: number, piece: Uint8Array) => boolean,
): boolean {
  for (let done = 0; done < bytes.length;) {
    const at = address + done;
    const piece = bytes.subarray(done, done + blockBytes - (at % blockBytes));
    if (!move(at, piece)) return false;
    done += piece.length;
  }
  return true;
}

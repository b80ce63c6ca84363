// Line bits written out as text, straight from the standards and apart from the simulator's own encoders.

export const FLAG = '01111110';

export const lsbFirst = (value, width = 8) => [...value.toString(2).padStart(width, '0')].reverse().join('');
export const bitsOfText = (text) => Uint8Array.from(text, Number);

/** RFC 1662's 16-bit FCS, a bit at a time. */
export function withFcs16(bytes) {
  let fcs = 0xffff;
  for (const bit of bytes.map((byte) => lsbFirst(byte)).join('')) fcs = (fcs >> 1) ^ ((fcs ^ bit) & 1 ? 0x8408 : 0);
  return [...bytes, ~fcs & 0xff, (~fcs >> 8) & 0xff];
}

export const stuffedText = (bytes) =>
  bytes
    .map((byte) => lsbFirst(byte))
    .join('')
    .replaceAll('11111', '111110');

export const hdlcText = (bytes) => FLAG + stuffedText(withFcs16(bytes)) + FLAG;

/** Eight data bits, no parity and one stop bit. */
export const uartText = (bytes) => bytes.map((byte) => `0${lsbFirst(byte)}1`).join('');

/** Figures 29-6 to 29-9 and table 29-1 of the MPC850 manual. */
export function ppmText(bytes, preambles = 16) {
  const symbols = bytes.flatMap((byte) =>
    [0, 2, 4, 6].map((shift) => ['1000', '0100', '0010', '0001'][(byte >> shift) & 3]),
  );
  return `${'1000000010101000'.repeat(preambles)}00001100000011000110000001100000${symbols.join('')}${'00001100'.repeat(4)}`;
}

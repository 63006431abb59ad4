import { refuse } from '../error.ts';
import type { Contents } from '../file.ts';
import { hexDigits, quote } from '../words.ts';
import { bigEndian, parseRecords, recordBytes, type RecordReader } from './records.ts';

export const HEX_RECORD = {
  data: 0,
  end: 1,
  segmentAddress: 2,
  segmentStart: 3,
  linearAddress: 4,
  linearStart: 5,
} as const;
/** By record type. */
const DATA_BYTES = [undefined, 0, 2, 4, 2, 4];
export const HEX_BANK_BYTES = 0x10000;

function newReader(): RecordReader {
  let base = 0;
  let segmented = false;
  return {
    read(line, add) {
      if (line.text[0] !== ':') {
        refuse('bad-record', `${quote(line.text)} is not an Intel HEX record or a comment.`, line.number);
      }
      const bytes = recordBytes(line, 1, 5, 0);
      const offset = bytes[1] * 256 + bytes[2];
      const type = bytes[3];
      const data = bytes.subarray(4, -1);
      if (type === HEX_RECORD.data) {
        // The specification wraps an offset within its segment, and lets a linear address run on.
        const room = segmented ? HEX_BANK_BYTES - offset : data.length;
        add(base + offset, room < data.length ? data.subarray(0, room) : data);
        if (room < data.length) add(base, data.subarray(room));
        return false;
      }
      const name = `Record type ${hexDigits(type, 2)}`;
      if (type >= DATA_BYTES.length) refuse('bad-record', `${name} is not one of 00 to 05.`, line.number);
      if (data.length !== DATA_BYTES[type]) {
        refuse(
          'bad-record',
          `${name} takes ${DATA_BYTES[type]} data bytes, not ${data.length}.`,
          line.number,
        );
      }
      if (type === HEX_RECORD.segmentAddress || type === HEX_RECORD.linearAddress) {
        segmented = type === HEX_RECORD.segmentAddress;
        base = bigEndian(data) * (segmented ? 16 : HEX_BANK_BYTES);
      }
      return type === HEX_RECORD.end;
    },
    unterminated: (lastLine) =>
      refuse('cut-short', 'The file is cut short: it ends with no end record (:00000001FF).', lastLine),
  };
}

export function parseIntelHex(bytes: Uint8Array): Contents {
  return parseRecords(bytes, newReader);
}

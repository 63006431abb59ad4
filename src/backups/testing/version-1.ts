// Frozen: what format version 1 stored. Users hold these, so they must always open. Add fixtures; never edit one.

export const INFO_V1 = {
  version: 1,
  id: '00112233445566778899aabbccddeeff',
  name: 'Router, as it came',
  note: 'U7\nclip on the left',
  createdAt: '2026-03-04T12:00:00.000Z',
  chip: { part: 'AT45DB021D', pageSize: 9, pageCount: 2, id: '1F230000', factoryId: '0A0B0C0D0E0F' },
  sha256: 'f484d57e8a2ebff6b4af0be40d230323b623cdba40ca7fa06d407d05c5ac1233',
  verified: true,
  unsteadyPages: [],
  simulated: false,
  registers: [
    { name: 'status', hex: '94' },
    { name: 'protection', hex: 'c0ff000000000000' },
  ],
  protection: { listed: ['0a', '1'], locked: ['1'], isPowerUpDefault: false },
};

export const DATA_V1 = new TextEncoder().encode('page one\npage two\n');

export const FILE_V1 = new TextEncoder().encode(
  'PAGEFLIP-BACKUP 1 1926859c47c0a7a7a87ec155f55da6c1ced0c72f851a94a3ee7d674f04f6ed22\n{"version":1,"id":"00112233445566778899aabbccddeeff","name":"Router, as it came","note":"U7\\nclip on the left","createdAt":"2026-03-04T12:00:00.000Z","chip":{"part":"AT45DB021D","pageSize":9,"pageCount":2,"id":"1F230000","factoryId":"0A0B0C0D0E0F"},"sha256":"f484d57e8a2ebff6b4af0be40d230323b623cdba40ca7fa06d407d05c5ac1233","verified":true,"unsteadyPages":[],"simulated":false,"registers":[{"name":"status","hex":"94"},{"name":"protection","hex":"c0ff000000000000"}],"protection":{"listed":["0a","1"],"locked":["1"],"isPowerUpDefault":false}}\npage one\npage two\n',
);

export const JOURNAL_RECORD_V1 = {
  version: 1,
  summary:
    '{"version":1,"id":"job-1","startedAt":"2026-03-04T12:00:00.000Z","label":"boot.bin","state":"unfinished","chip":{"part":"AT45DB021D","pageSize":4,"pageCount":4,"id":"1F230000"},"sha256":"abababababababababababababababababababababababababababababababab","protection":[1]}',
  summarySha256: 'c83ce44437665ad7a9ecf24cb6576991d535ead81dbd59c2827273b7a9cc502e',
  contentsSha256: 'e9c15182871446522e6fbcde8f6770ff295c273a1dee700d32e630dbac33aca3',
  contentsBytes: 8,
};

export const JOURNAL_CONTENTS_V1 = {
  before: [{ address: 4, data: Uint8Array.of(1, 2, 3, 4) }],
  after: [{ address: 4, data: Uint8Array.of(1, 9, 9, 4) }],
};

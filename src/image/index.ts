export { reverseBits } from './bits.ts';
export {
  composeImage,
  strippingWarning,
  unanswered,
  type Composed,
  type Fill,
  type Source,
} from './compose.ts';
export { formatOfContent, formatOfName } from './detect.ts';
export { checkFileSize, ImageError, type ImageErrorCode, type ImageProblem } from './error.ts';
export { EXPORT_EXTENSIONS, exportFormatOf, exportImage, type ExportFormat } from './export.ts';
export { FORMAT_NAMES, type Format, type ImageFile, type ImageWarning } from './file.ts';
export * from './image.ts';
export { binaryPageBytes, LAYOUTS, repage, type Layout } from './layout.ts';
export { parseAmount, parseBytes, parseByteValue, toBytes, type Amount } from './numbers.ts';
export { parseFile } from './parse.ts';
export { describeImage, type Choice, type Placement, type Question, type Target } from './questions.ts';
export { imageSha256, sha256Hex } from './sha256.ts';
export { formatAddress, formatCount, formatRange } from './words.ts';

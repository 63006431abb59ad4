import {
  binaryPageBytes,
  EXPORT_EXTENSIONS,
  exportImage,
  repage,
  strippingWarning,
  type ExportFormat,
  type Image,
} from '../../image/index.ts';

export interface ExportOptions {
  format: ExportFormat;
  /** Leaves out each page's extra bytes. */
  strip: boolean;
}

export interface Exported {
  file: File;
  warning?: string;
}

/** The type keeps a browser from guessing one from the contents and changing the extension. */
export function fileOf(bytes: Uint8Array, name: string): File {
  return new File([bytes as Uint8Array<ArrayBuffer>], name, { type: 'application/octet-stream' });
}

export function exportAs(
  image: Image,
  pageSize: number,
  { format, strip }: ExportOptions,
  nameFor: (extension: string) => string,
): Exported {
  const stripped = strip ? repage(image, pageSize, binaryPageBytes(pageSize)) : undefined;
  const name = nameFor(`${strip ? 'stripped.' : ''}${EXPORT_EXTENSIONS[format].slice(1)}`);
  const file = fileOf(exportImage(stripped?.image ?? image, format), name);
  return { file, warning: stripped && strippingWarning(stripped)?.message };
}

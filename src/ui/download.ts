const URL_LIFETIME_MS = 60_000;

/** The file's name must come from `backups/names.ts`, which makes any text safe. */
export function download(file: File): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(file);
  link.download = file.name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), URL_LIFETIME_MS);
}

import type { FileSummary } from '../worker/files.ts';
import { engine } from './engine.ts';

/** The files that the worker holds. Flash and Inspect both show them. */
class Files {
  open = $state.raw<FileSummary[]>([]);

  add(file: FileSummary): FileSummary {
    this.open = [...this.open, file];
    return file;
  }

  forget(id: number): void {
    this.open = this.open.filter((file) => file.id !== id);
    void engine.forgetFile(id);
  }
}

export const files = new Files();

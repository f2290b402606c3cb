import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { encodeText, plainStyle, type TextStyle } from '../formats/text-decoder';

/** Where text goes. Nothing is final until `commit`, as far as the destination allows. */
export interface Output {
  write(text: string): Promise<void> | void;
  /** All text has been written. */
  close(): void;
  commit(): Promise<void> | void;
  discard(): void;
}

export const NOWHERE: Output = { write() {}, close() {}, commit() {}, discard() {} };

/** Holds back the first mebibyte, so that a small run that fails prints no half of a result. */
export class StandardOutput implements Output {
  #held: string | undefined = '';

  async write(text: string): Promise<void> {
    if (this.#held === undefined) return send(text);
    if ((this.#held += text).length > 2 ** 20) await this.commit();
  }

  close(): void {}

  async commit(): Promise<void> {
    const held = this.#held ?? '';
    this.#held = undefined;
    await send(held);
  }

  discard(): void {}
}

async function send(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

const drafts = new Set<AtomicFile>();
process.on('exit', () => drafts.forEach((draft) => draft.discard()));

/** Lets a signal end the process by way of `exit`, which removes the drafts. */
export function exitOnSignals(): void {
  for (const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGTERM: 15 })) {
    process.once(signal, () => process.exit(128 + number));
  }
}

/** Writes a draft beside the file and renames it, so that the file is whole at any moment: the old one or the new. */
export class AtomicFile implements Output {
  readonly #name: string;
  readonly #target: string;
  /** Absent for a device or a pipe, which cannot be replaced. */
  readonly #draft: string | undefined;
  readonly #style: TextStyle;
  #descriptor: number | undefined;

  constructor(name: string, style = plainStyle()) {
    const existing = fs.statSync(name, { throwIfNoEntry: false });
    this.#name = name;
    this.#style = style;
    this.#target = existing?.isFile() ? fs.realpathSync(name) : name;
    if (!existing || existing.isFile()) {
      const draftName = `.${basename(this.#target).slice(0, 64)}.${randomBytes(4).toString('hex')}.tmp`;
      this.#draft = join(dirname(this.#target), draftName);
    }
    this.#guard(() => {
      this.#descriptor = fs.openSync(this.#draft ?? name, this.#draft ? 'wx' : 'w', existing ? 0o600 : 0o666);
      drafts.add(this);
      if (existing?.isFile()) copyPermissions(this.#descriptor, existing);
    });
    if (style.bom) this.write('\uFEFF');
  }

  write(text: string): void {
    this.#guard(() => fs.writeFileSync(this.#descriptor as number, encodeText(text, this.#style)));
  }

  close(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#guard(() => this.#draft && fs.fsyncSync(descriptor));
    this.#descriptor = undefined;
    this.#guard(() => fs.closeSync(descriptor));
  }

  commit(): void {
    this.close();
    this.#guard(() => this.#draft && fs.renameSync(this.#draft, this.#target));
    drafts.delete(this);
  }

  discard(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
    if (this.#draft) fs.rmSync(this.#draft, { force: true });
    drafts.delete(this);
  }

  #guard(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      throw Object.assign(new Error(`${this.#name} could not be written: ${message.split(',')[0]}.`), { code });
    }
  }
}

function copyPermissions(descriptor: number, { uid, gid, mode }: fs.Stats): void {
  try {
    fs.fchownSync(descriptor, uid, gid);
  } catch (error) {
    // Only root may give a file away.
    if (!['EPERM', 'EINVAL', 'ENOSYS'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
  fs.fchmodSync(descriptor, mode);
}

// Uploads to the library, and files that are dropped on the page.

import { Refusal, upload } from './api.js';
import { byId, element } from './dom.js';
import { hardDiskLimit, reveal, uploadLimit } from './library.js';
import { toast } from './messages.js';
import { progressRow } from './progress.js';
import { count } from './text.js';
import { dropOnVolume } from './volume.js';

/** Files go one at a time, in order. */
let lastUpload = Promise.resolve();

export function enableAdding() {
  const files = byId('files', HTMLInputElement);
  byId('upload').onclick = () => files.click();
  files.onchange = () => {
    uploadAll([...files.files ?? []]);
    files.value = '';
  };
  enableDropping();
}

function enableDropping() {
  const drop = byId('drop');
  const volume = byId('volume', HTMLDialogElement);
  // Even with nowhere to put a file, the browser must not leave the page to show it.
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    drop.hidden = volume.open || !canUpload();
  };
  drop.ondragleave = () => {
    drop.hidden = true;
  };
  document.ondrop = (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    drop.hidden = true;
    if (volume.open) dropOnVolume(event.dataTransfer);
    else if (canUpload()) uploadAll([...event.dataTransfer.files]);
  };
}

function canUpload() {
  return uploadLimit() > 0 && !byId('desk').hidden && !byId('desk').inert;
}

/** @param {File[]} files */
async function uploadAll(files) {
  const forkOf = (/** @type {File} */ file) => files.find(({ name }) => name === `._${file.name}`);
  const forks = new Set(files.map(forkOf));
  const sending = files.filter((file) => !forks.has(file)).map((file) => enqueue(file, file.name, forkOf(file)));
  byId('uploads').scrollIntoView({ block: 'nearest' });
  report((await Promise.all(sending)).filter(Boolean));
}

/** @param {string[]} added */
export function report(added) {
  if (added.length === 0) return;
  toast(`Added ${added.length === 1 ? added[0] : count(added.length, 'file')} to the library.`);
  if (added.length === 1) reveal(added[0]);
}

/**
 * Shows a row for a file until it is in the library, or its failure is dismissed.
 * @param {File} file
 * @param {string} name
 * @param {File} [fork] its "._" file
 * @returns {Promise<string>} its name in the library, or '' if it did not get there
 */
function enqueue(file, name, fork) {
  const { row, signal, advance, fail } = progressRow(byId('uploads'), name);
  const outcome = lastUpload.then(async () => {
    try {
      if (file.size > hardDiskLimit()) throw new Error(`too large: the limit is ${hardDiskLimit() / 2 ** 20} MB`);
      const query = new URLSearchParams({ name, apple_double: String(fork?.size ?? 0) });
      const entry = await upload(`upload?${query}`, new Blob(fork ? [fork, file] : [file]), advance, signal);
      row.remove();
      return entry.name;
    } catch (error) {
      fail(error);
      if (error instanceof Refusal && error.code === 'conflict') {
        const onclick = async () => {
          row.remove();
          report([await enqueue(file, nextName(name), fork)].filter(Boolean));
        };
        row.lastElementChild?.before(element('button', { onclick }, 'Keep both'));
      }
      return '';
    }
  });
  lastUpload = outcome.then(() => {});
  return outcome;
}

/**
 * Makes "Work (2).img" of "Work.img", and "Work (3).img" of that.
 * @param {string} name
 */
function nextName(name) {
  const [, stem, number = '1', extension = ''] = /^(.*?)(?: \((\d+)\))?(\.[^.]*)?$/s.exec(name) ?? [];
  return `${stem} (${Number(number) + 1})${extension}`;
}

// Copying files onto an image.

/** @import { Place } from './types.js' */
import { routeTo, upload } from './api.js';
import { byId, element } from './dom.js';
import { uploadLimit } from './library.js';
import { complain, messageOf, toast } from './messages.js';
import { progressRow } from './progress.js';
import { count, sentence } from './text.js';

/** A refusal may advise a flag of the command line. Here each is a button that tries again. */
const REMEDIES = [
  { flag: '--force', label: 'Replace', option: { replace: 'true' } },
  { flag: '--packed', label: 'Keep packed', option: { unpack: 'false' } },
  { flag: '--data-only', label: 'Data only', option: { data_only: 'true' } },
];

/** Uploads go one at a time, in order. */
let lastUpload = Promise.resolve();

/**
 * Sends files together, so that forks meet their files and one undo takes all of them back.
 * @param {[string, File][]} files each with its path
 * @param {Place} into
 * @param {() => Promise<void>} done shows the result
 * @param {object} [options] for the route
 */
export function copyIn(files, into, done, options = { unpack: ticked('unpack'), text: ticked('convert-text') }) {
  if (files.length === 0) return;
  const form = new FormData();
  for (const [path, file] of files) form.append('file', file, path);
  const { row, signal, advance, fail } = progressRow(byId('volume-uploads'), files.length > 1 ? count(files.length, 'file') : files[0][0]);
  lastUpload = lastUpload.then(async () => {
    try {
      if (files.reduce((sum, [, { size }]) => sum + size, 0) > uploadLimit()) throw new Error(`too large: the limit is ${uploadLimit() / 2 ** 20} MB at a time`);
      /** @type {{messages: string[]}} */
      const { messages } = await upload(routeTo('files/upload', into, { ...options }), form, advance, signal);
      await done();
      toast(messages.map(sentence).join(' ').replace('--text', '“Convert text”'), { stays: messages.length > 1 });
      row.remove();
    } catch (error) {
      const remedy = REMEDIES.find(({ flag }) => messageOf(error).includes(` ${flag} `));
      fail(remedy ? messageOf(error).replace(RegExp(`(add )?${remedy.flag}`), (_, add) => `${add ? 'press ' : ''}“${remedy.label}”`) : error);
      if (remedy) {
        const onclick = () => {
          row.remove();
          copyIn(files, into, done, { ...options, ...remedy.option });
        };
        row.lastElementChild?.before(element('button', { onclick }, remedy.label));
      }
      if (!signal.aborted && !row.closest('dialog[open]')) complain(error);
    }
  });
}

/** @param {string} id */
function ticked(id) {
  return String(byId(id, HTMLInputElement).checked);
}

// The New disk window.

import { report } from './add.js';
import { call } from './api.js';
import { byId, element, setText } from './dom.js';
import { messageOf } from './messages.js';

/** @type {Record<string, string>} */
const FORMATS = { hfs: 'Macintosh (HFS)', mfs: 'Early Macintosh (MFS)', prodos: 'ProDOS', dos33: 'DOS 3.3', '': 'Not formatted' };

/**
 * What suits each size, with the usual format first and the usual size first.
 * @type {Record<string, string[]>}
 */
const SIZES = {
  '800K': ['hfs', 'mfs', 'prodos', ''],
  '400K': ['mfs', 'hfs', 'prodos', ''],
  '140K': ['prodos', 'dos33', ''],
  '1440K': ['hfs', 'prodos', ''],
  '720K': ['', 'hfs', 'prodos'],
};

const form = byId('blank-form', HTMLFormElement);
const size = /** @type {RadioNodeList} */ (form.elements.namedItem('size'));
const format = byId('blank-format', HTMLSelectElement);
/** @type {string[]} */
let fitting = [];

/** @param {string[]} sizes of the disks that the drive takes */
export function fitBlanks(sizes) {
  if (sizes.join() === fitting.join()) return;
  fitting = sizes;
  size.value = Object.keys(SIZES).find((usual) => sizes.includes(usual)) ?? '';
  offerFormats();
}

function offerFormats() {
  format.replaceChildren(...SIZES[size.value].map((value) => element('option', { value }, FORMATS[value])));
  explain();
}

function explain() {
  const unfit = fitting.includes(size.value) ? '' : 'That size does not fit this drive. ';
  setText(byId('blank-note'), unfit + (format.value ? 'It is ready for files, but cannot start a computer.' : 'Initialize it on the computer.'));
}

export function enableBlanks() {
  const dialog = byId('blank', HTMLDialogElement);
  const name = byId('blank-name', HTMLInputElement);
  byId('new').onclick = () => {
    setText(byId('blank-error'), '');
    dialog.showModal();
    name.select();
  };
  byId('blank-cancel').onclick = () => dialog.close();
  form.onchange = ({ target }) => (target instanceof HTMLInputElement && target.name === 'size' ? offerFormats() : explain());
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const entry = await call('POST', 'new', { name: name.value.trim(), size: size.value, file_system: format.value });
      dialog.close();
      report([entry.name]);
    } catch (error) {
      setText(byId('blank-error'), messageOf(error));
    }
  };
}

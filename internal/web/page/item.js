// One file or folder on an image: its row, and the window with its preview and actions.

/** @import { Item, Place, Preview } from './types.js' */
import { command, save } from './actions.js';
import { call, routeTo } from './api.js';
import { drawBitmap } from './bitmap.js';
import { element, icon, iconButton, words } from './dom.js';
import { showInfo } from './info.js';
import { ask, messageOf } from './messages.js';
import { amount, count, joined, visible } from './text.js';

/**
 * @typedef {object} Surroundings
 * @property {Place} place of the item
 * @property {(place: Place) => void} enter opens a folder
 * @property {() => boolean} writable
 * @property {() => void} changed
 */

/**
 * @param {Item} item
 * @param {Surroundings} around
 */
export function itemRow(item, around) {
  const name = visible(item.name);
  const folder = item.kind === 'folder';
  const detail = joined(item.kind, !folder && amount(item.data_length + item.rsrc_length),
    item.modified?.slice(0, 10), item.locked && 'locked', item.invisible && 'invisible');
  const onclick = () => (folder ? around.enter(around.place) : showItem(item, around));
  const main = element('button', { className: 'item', name: item.name, onclick },
    item.icon ? drawBitmap(item.icon, 'icon large') : icon(item.kind, 'large'), words(name, element('p', { className: 'quiet' }, detail)));
  return element('li', { className: item.invisible ? 'invisible' : '' }, main,
    folder ? iconButton('more', `More for ${name}`, () => showItem(item, around)) : '');
}

/**
 * @param {Item} item
 * @param {Surroundings} around
 */
async function showItem(item, { place, writable, changed }) {
  const file = item.kind !== 'folder';
  const saveAs = (/** @type {string} */ as) => () => save(routeTo('files/download', place, { as }));
  const info = showInfo(visible(item.name), {
    Kind: joined(item.kind, visible(item.type ?? ''), visible(item.creator ?? '')),
    Data: file ? count(item.data_length, 'byte') : '',
    Resources: item.rsrc_length ? count(item.rsrc_length, 'byte') : '',
    Modified: item.modified?.replace('T', ' '),
  }, [
    item.kind === 'text' && { label: 'Download as text', hint: 'With today’s characters and line ends', act: saveAs('text') },
    file && (item.data_length > 0 || !item.rsrc_length) && {
      label: 'Download', hint: item.rsrc_length ? 'Its data alone, without its resources' : 'Its bytes as they are', act: saveAs('data'),
    },
    file && { label: 'Download as MacBinary', hint: 'All of it, for another old computer or an emulator', act: saveAs('macbinary') },
    writable() && { label: 'Delete…', hint: 'Take it off the disk', act: () => remove(item, place).then(changed) },
  ]);
  if (item.kind !== 'text' && item.kind !== 'picture') return;
  try {
    info.show(...previewOf(await call('GET', routeTo('files/preview', place))));
  } catch (error) {
    info.show(element('p', { className: 'error', role: 'alert' }, messageOf(error)));
  }
}

/** @param {Preview} preview */
function previewOf({ text, picture, partial }) {
  const shown = picture ? drawBitmap(picture, 'preview') : element('pre', { className: 'preview', tabIndex: 0 }, text ?? '');
  shown.setAttribute('role', picture ? 'img' : 'region');
  shown.setAttribute('aria-label', 'Preview');
  const note = picture ? 'The rest of the picture is missing from the file.' : 'Only the beginning is shown.';
  return [shown, partial ? element('p', { className: 'quiet' }, note) : ''];
}

/**
 * @param {Item} item
 * @param {Place} place
 */
async function remove({ name, kind }, place) {
  const text = `${kind === 'folder' ? 'All that is in it goes too. ' : ''}“Undo changes” in the library brings it back.`;
  if (await ask(`Delete ${visible(name)}?`, text, ['Delete']) === 0) await command('DELETE', routeTo('files', place));
}

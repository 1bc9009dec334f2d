// The hard disks, under the drive.

/** @import { HardDisk, Status } from './types.js' */
import { byId, element, setRows, setText, words } from './dom.js';
import { count, joined, sentence } from './text.js';
import { openVolume } from './volume.js';

/** @param {Status} status */
export function showHardDisks({ hard_disks: disks }) {
  const list = byId('hard-disks');
  // The counts change all the time, and must not take a button from under a finger.
  setRows(list, disks.map((disk) => ({ ...disk, blocks_read: 0, blocks_written: 0, errors: 0 })), hardDiskRow);
  list.querySelectorAll('.counts').forEach((line, i) => setText(line, countsOf(disks[i])));
  byId('hard-disks-pane').hidden = disks.length === 0;
}

/** @param {HardDisk} disk */
function countsOf(disk) {
  return joined(`${count(disk.blocks_read, 'block')} read`, `${disk.blocks_written.toLocaleString('en')} written`,
    disk.errors > 0 && count(disk.errors, 'error'));
}

/** @param {HardDisk} disk */
function hardDiskRow({ name, partition, volume, title, size, locked, warnings }) {
  const row = element('li', {}, words(volume || title, element('div', {},
    element('p', { className: 'quiet' }, joined(volume && title, size, locked && 'locked')),
    element('p', { className: 'quiet counts' }),
    ...warnings.map((warning) => element('p', { className: 'error' }, sentence(warning))))));
  if (name) {
    const button = element('button', { onclick: () => openVolume({ name, path: [] }, partition) }, 'Files');
    button.setAttribute('aria-label', `Files on ${volume || title}`);
    row.append(button);
  }
  return row;
}

import { element, iconButton, words } from './dom.js';
import { messageOf } from './messages.js';

/**
 * Adds a row for an upload to a list. Its button cancels the upload, or dismisses its failure.
 * @param {HTMLElement} list
 * @param {string} name
 */
export function progressRow(list, name) {
  const cancel = new AbortController();
  const bar = element('progress', { value: 0 });
  bar.setAttribute('aria-label', `Uploading ${name}`);
  const row = element('li', {}, words(name, bar), iconButton('close', `Cancel ${name}`, () => {
    cancel.abort();
    row.remove();
  }));
  list.append(row);
  return {
    row,
    signal: cancel.signal,
    advance: (/** @type {number} */ fraction) => { bar.value = fraction; },
    fail: (/** @type {unknown} */ error) => bar.replaceWith(element('p', { className: 'error', role: 'alert' }, messageOf(error))),
  };
}

/** @import { Bitmap } from './types.js' */
import { element } from './dom.js';

/**
 * Draws an icon or a picture, in black and white whatever the colour scheme.
 * @param {Bitmap} bitmap
 * @param {string} className
 */
export function drawBitmap({ width, height, black, mask }, className) {
  const [ink, cover] = [atob(black), mask && atob(mask)];
  const image = new ImageData(width, height);
  for (let i = 0; i < width * height; i++) {
    const isSet = (/** @type {string} */ bits) => bits.charCodeAt(i >> 3) & (0x80 >> (i & 7));
    image.data.fill(isSet(ink) ? 0 : 255, i * 4, i * 4 + 3);
    image.data[i * 4 + 3] = !cover || isSet(cover) || isSet(ink) ? 255 : 0;
  }
  const canvas = element('canvas', { width, height, className });
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

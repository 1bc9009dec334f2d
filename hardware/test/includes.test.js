// Holds the C files to their structure: includes go one way, and no device knows of another.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const HARDWARE = fileURLToPath(new URL('..', import.meta.url));
const TABLE = 'core/devices';

function readSources() {
  const paths = ['core', 'host', 'rp2040'].flatMap((folder) =>
    readdirSync(join(HARDWARE, folder), { recursive: true }).map((name) => join(folder, name)));
  return Object.fromEntries(
    paths.filter((path) => /\.[ch]$/.test(path)).map((path) => [path, readFileSync(join(HARDWARE, path), 'utf8')]));
}

// Maps each module, which is a .c file together with its .h, to the others that it includes.
function includeGraph(sources) {
  const graph = new Map();
  for (const [path, text] of Object.entries(sources)) {
    const module = path.slice(0, -2);
    const included = graph.get(module) ?? new Set();
    for (const [, name] of text.matchAll(/^\s*#\s*include\s*"(.+?)"/gm)) {
      const found = [join(dirname(path), name), join('core', name)].find((place) => place in sources);
      assert.ok(found, `${path} includes ${name}, which is neither beside it nor under core/`);
      included.add(found.slice(0, -2));
    }
    included.delete(module);
    graph.set(module, included);
  }
  return graph;
}

function circles(graph) {
  const found = [];
  const done = new Set();
  const visit = (module, trail) => {
    if (trail.includes(module)) {
      found.push([...trail.slice(trail.indexOf(module)), module].join(' -> '));
    } else if (!done.has(module)) {
      for (const next of graph.get(module)) visit(next, [...trail, module]);
      done.add(module);
    }
  };
  for (const module of graph.keys()) visit(module, []);
  return found;
}

// A device's headers are for its own folder, and for the few files at the top of core/.
function trespasses(graph) {
  const devices = new Set([...graph.get(TABLE)].map(dirname));
  return [...graph].flatMap(([module, included]) =>
    [...included]
      .filter((other) => devices.has(dirname(other)) && ![dirname(other), 'core'].includes(dirname(module)))
      .map((other) => `${module} -> ${other}`));
}

function planted(path, header) {
  const sources = readSources();
  sources[path] += `#include "${header}"\n`;
  return includeGraph(sources);
}

test('no file is in a circle of includes', () => {
  assert.deepEqual(circles(includeGraph(readSources())), []);
  assert.match(circles(planted('core/hd20/dcd.c', 'hd20.h')).join(), /hd20\/dcd -> core\/hd20\/hd20/);
});

test("no device includes another's header, and nor does the code that they share", () => {
  assert.deepEqual(trespasses(includeGraph(readSources())), []);
  for (const module of ['core/disk2/disk2', 'core/port/player'])
    assert.deepEqual(trespasses(planted(`${module}.c`, 'mac/spindle.h')), [`${module} -> core/mac/spindle`]);
});

// Fails if the page uses something that the oldest supported Safari lacks, going by
// MDN's compatibility data. eslint.config.js rules out newer syntax.

import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { parse, walk } from 'css-tree';
import ts from 'typescript';

/** On the Mac and on iOS. docs/web.md promises it. */
const OLDEST = 15.5;
/** Safari ignores these, and loses nothing. */
const HARMLESS = new Set([
  'css.properties.forced-color-adjust', // for Windows's high contrast
  'css.properties.forced-color-adjust.none',
  'css.selectors.-moz-progress-bar',
]);

const data = createRequire(import.meta.url)('@mdn/browser-compat-data');
const page = resolve(import.meta.dirname, '../../internal/web/page');
const filesOf = (extension) => readdirSync(page).filter((name) => name.endsWith(extension)).map((name) => `${page}/${name}`);
const lookUp = (feature) => feature.split('.').reduce((node, key) => node?.[key], data)?.__compat;

/** Judges the first of a feature's possible names that the data knows. */
function use(place, names, prefix) {
  const feature = names.find(lookUp);
  if (!feature || HARMLESS.has(feature)) return;
  const { safari, safari_ios: iOS } = lookUp(feature).support;
  const works = (s) => s.version_added && parseFloat(s.version_added.replace('≤', '')) <= OLDEST &&
    !s.flags && !s.alternative_name && (!s.prefix || s.prefix === prefix) && !(parseFloat(s.version_removed) <= OLDEST);
  // What only one of the two has ever had is about mice or about fingers.
  const having = [safari, iOS].map((s) => [s].flat()).filter((all) => all.some((s) => s.version_added));
  if (having.length > 0 && having.every((all) => all.some(works))) return;
  console.error(`${place}: Safari ${OLDEST} lacks ${feature}`);
  process.exitCode = 1;
}

function checkScripts() {
  const files = filesOf('.js');
  const program = ts.createProgram(files, { allowJs: true, checkJs: true, target: ts.ScriptTarget.ESNext, types: [] });
  const checker = program.getTypeChecker();

  /** The data files a mixin's members under the interfaces that include it. */
  const lineage = (type) => (type.isUnionOrIntersection() ? type.types.flatMap(lineage)
    : [type.symbol?.name, ...((type.target ?? type).getBaseTypes() ?? []).flatMap(lineage)]);

  function namesOf(symbol, receiver) {
    const declaration = symbol?.declarations?.find((d) => program.isSourceFileDefaultLibrary(d.getSourceFile()));
    if (!declaration) return [];
    const { name } = symbol;
    if (symbol.flags & (ts.SymbolFlags.Variable | ts.SymbolFlags.Function)) {
      return [`api.${name}`, `api.Window.${name}`, `javascript.builtins.${name}`, `javascript.builtins.Intl.${name}`];
    }
    const isStatic = ts.isTypeLiteralNode(declaration.parent);
    const owner = (isStatic ? declaration.parent.parent : declaration.parent).name?.text;
    const owners = [owner, ...(receiver ? lineage(checker.getNonNullableType(receiver)) : []), 'Element', 'HTMLElement'];
    return owners.filter(Boolean).flatMap((o) => [
      `api.${o}.${name}${isStatic ? '_static' : ''}`,
      `api.${o}.${name.replace(/^on(.*)/, '$1_event')}`,
      `javascript.builtins.${o.replace(/^Readonly|Constructor$/, '').replace('IteratorObject', 'Iterator')}.${name}`,
    ]);
  }

  function namesAt(node) {
    if (ts.isPropertyAccessExpression(node)) return namesOf(checker.getSymbolAtLocation(node), checker.getTypeAtLocation(node.expression));
    if (ts.isIdentifier(node) && node.parent.name !== node) return namesOf(checker.getSymbolAtLocation(node));
    if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const whole = checker.getTypeAtLocation(node.parent);
      return namesOf(whole.getProperty((node.propertyName ?? node.name).getText()), whole);
    }
    if (!node.parent || !ts.isObjectLiteralExpression(node.parent) || !node.name) return [];
    // An option of a method, or a property given to dom.js's element.
    const key = node.name.getText();
    const call = node.parent.parent;
    const options = ts.isCallExpression(call) ? namesAt(call.expression).map((method) => `${method}.options_${key}_parameter`) : [];
    return [...options, ...namesOf(checker.getContextualType(node.parent)?.getNonNullableType().getProperty(key))];
  }

  for (const file of files) {
    const source = program.getSourceFile(file);
    ts.forEachChild(source, function visit(node) {
      use(`${file}:${source.getLineAndCharacterOfPosition(node.getStart()).line + 1}`, namesAt(node));
      ts.forEachChild(node, visit);
    });
  }
}

/** The data has functions in several groups, and units by family. */
function checkStyles(file) {
  const groups = ['', ...Object.keys(data.css.types).map((group) => `${group}.`)];
  const unitFamily = (unit) => unit.replace(/^([dls])v.*/, (_, size) => `viewport_percentage_units_${{ d: 'dynamic', l: 'large', s: 'small' }[size]}`)
    .replace(/^cq.*/, 'container_query_length_units');
  walk(parse(readFileSync(file, 'utf8'), { positions: true, parseCustomProperty: true }), function (node) {
    // A property with a prefixed twin in its rule is as good as that twin.
    const property = (node.type === 'Declaration' ? node : this.declaration)?.property.replace(/^-webkit-/, '');
    const prefixed = this.block?.children.some((other) => other.property === `-webkit-${property}`);
    use(`${file}:${node.loc?.start.line}`, {
      Atrule: [`css.at-rules.${node.name}`],
      Declaration: [`css.properties.${property}`],
      Dimension: [`css.types.length.${unitFamily(node.unit ?? '')}`],
      Feature: [`css.at-rules.media.${node.name}`],
      FeatureRange: ['css.at-rules.media.range_syntax'],
      Function: groups.map((group) => `css.types.${group}${node.name}`),
      Identifier: [`css.properties.${property}.${node.name}`],
      PseudoClassSelector: [`css.selectors.${node.name}`],
      PseudoElementSelector: [`css.selectors.${node.name}`],
      Raw: this.rule && !this.declaration ? ['css.selectors.nesting'] : [],
      Rule: this.rule ? ['css.selectors.nesting'] : [],
    }[node.type] ?? [], prefixed ? '-webkit-' : undefined);
  });
}

function checkMarkup(file) {
  for (const [, tag, attributes] of readFileSync(file, 'utf8').matchAll(/<(\w+)([^>]*)>/g)) {
    use(file, [`html.elements.${tag}`]);
    for (const [, name] of attributes.matchAll(/([\w-]+)(?:="[^"]*")?/g)) {
      use(file, [`html.elements.${tag}.${name}`, `html.global_attributes.${name}`]);
    }
  }
}

checkScripts();
filesOf('.css').forEach(checkStyles);
filesOf('.html').forEach(checkMarkup);

// What counts as one number. A comma is a decimal mark, and never separates thousands.

const NUMBER = /^[+-]?(\d+([.,]\d+)?|[.,]\d+)(e[+-]?\d+)?$/i;

/** The number in `text`, or null. Some gauges pad between the sign and the digits. */
export function parseNumber(text) {
  const plain = text.trim().replace(/^−/, "-").replace(/^([+-]) +/, "$1");
  const value = NUMBER.test(plain) ? Number(plain.replace(",", ".")) : NaN;
  return Number.isFinite(value) ? value : null;
}

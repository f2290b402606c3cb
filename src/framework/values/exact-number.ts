const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

/** The number that a decimal literal spells, or `undefined` when it is none or a double would round it. */
export function exactNumber(literal: string): number | undefined {
  const spelled = normalize(literal);
  const number = Number(literal);
  return spelled !== undefined && spelled === normalize(String(number)) ? number : undefined;
}

/** One spelling for each decimal value: its significant digits and an exponent. */
function normalize(literal: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(literal) ?? [];
  if (whole === '' && fraction === '') return undefined;
  const digits = (whole + fraction).replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  if (end === 0) return '0';
  return `${sign === '-' ? '-' : ''}${digits.slice(0, end)}e${Number(exponent) - fraction.length + digits.length - end}`;
}

import { paginate } from 'class-migrator/realm';

test.each([
  [1, { items: ['a', 'b'], page: 1, hasNext: true }],
  [2, { items: ['c', 'd'], page: 2, hasNext: false }],
  [3, { items: [], page: 3, hasNext: false }],
])('page %i of four items', (page, expected) => {
  expect(paginate(['a', 'b', 'c', 'd'], { page, pageSize: 2 })).toEqual(expected);
});

test('the default is the first 20', () => {
  const { items, page, hasNext } = paginate(Array(21).fill('x'));
  expect([items.length, page, hasNext]).toEqual([20, 1, true]);
});

test('only the length and the items of the page are read', () => {
  const read: unknown[] = [];
  const lazy = new Proxy({ length: 0 }, { get: (_, key) => (read.push(key), key === 'length' ? 1_000_000 : key) });
  paginate(lazy, { page: 101, pageSize: 3 });
  expect(read).toEqual(['length', '300', '301', '302']);
});

test.each([{ page: 0 }, { page: 1.5 }, { pageSize: -1 }, { pageSize: NaN }])('%j is refused', (options) => {
  expect(() => paginate([], options)).toThrow(`\`${Object.keys(options)[0]}\` must be an integer from 1 up.`);
});

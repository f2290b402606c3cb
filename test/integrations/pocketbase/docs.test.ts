import { checkPage } from '../../support/docs';

it('docs/pocketbase.md runs', () => {
  checkPage('docs/pocketbase.md', { packages: ['pocketbase'] });
});

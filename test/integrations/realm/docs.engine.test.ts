import { checkPage } from '../../support/docs';
import { realmPackage } from './projects';

test('the code in docs/realm.md compiles against a current Realm, and runs on the engine', () => {
  checkPage('docs/realm.md', { files: realmPackage() });
});

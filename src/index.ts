export * from './framework';
export * from './migrations';
export * from './models';

const unread = { observe() {}, inc() {} };

/** What a scheduler reports to, in tests that do not look. */
export const metrics = {
  watchQueue() {},
  callSeconds: unread,
  batchSize: unread,
  lockMisses: unread,
  failures: unread,
};

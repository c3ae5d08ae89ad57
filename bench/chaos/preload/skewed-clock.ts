// Loaded into a replica with `--import`: moves its wall clock by CLOCK_SKEW_MS.
const skewMs = Number(process.env.CLOCK_SKEW_MS);
const trueNow = Date.now.bind(Date);

Date.now = (): number => trueNow() + skewMs;
globalThis.Date = new Proxy(Date, {
  construct: (target, values, newTarget): object =>
    Reflect.construct(target, values.length > 0 ? values : [Date.now()], newTarget) as object,
});

export default async function stop() {
  for (const stopOne of globalThis.testCitusStops) await stopOne();
}

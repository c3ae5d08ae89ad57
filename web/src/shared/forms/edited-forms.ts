const watched = new Set<() => boolean>();

/** Counts a form among those that leaving the page would lose, until the returned function is called. */
export function watchEdits(hasEdits: () => boolean): () => void {
  watched.add(hasEdits);
  return () => void watched.delete(hasEdits);
}

export function isAnyFormEdited(): boolean {
  return [...watched].some((hasEdits) => hasEdits());
}

/** Differs exactly when the form's values do. A file counts by its name. */
export function fingerprint(values: FormData): string {
  return JSON.stringify(
    [...values].map(([name, value]) => [name, value instanceof File ? value.name : value]),
  );
}

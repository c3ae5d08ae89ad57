import { Secret, showOnce } from '../../shared/ShownOnce.js';

export function showSecret({ secret }: { secret: string }): void {
  showOnce(
    'The signing secret',
    <Secret label="signing secret" secret={secret}>
      Copy the secret now. It is not shown again.
    </Secret>,
  );
}

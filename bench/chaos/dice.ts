import { hash } from 'node:crypto';

/** Choices that follow from a seed. Each user forks its own, so that their timing does not change them. */
export class Dice {
  private rolls = 0;

  constructor(private readonly seed: string) {}

  fork(name: string | number): Dice {
    return new Dice(`${this.seed}/${name}`);
  }

  /** Both ends are included. */
  between(least: number, most: number): number {
    const roll = hash('sha256', `${this.seed}#${this.rolls++}`, 'buffer').readUInt32BE();
    return least + (roll % (most - least + 1));
  }

  oneIn(count: number): boolean {
    return this.between(1, count) === 1;
  }

  shuffle<Item>([first, second]: [Item, Item]): [Item, Item] {
    return this.oneIn(2) ? [first, second] : [second, first];
  }
}

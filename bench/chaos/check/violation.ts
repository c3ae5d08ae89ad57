export type Rule =
  | 'quota passed'
  | 'acknowledged unit lost'
  | 'charged twice'
  | 'history differs from usage'
  | 'member’s quota passed'
  | 'member’s unit lost'
  | 'member’s history differs'
  | 'too many members'
  | 'call log differs from history'
  | 'call left no trace'
  | 'hold left counted'
  | 'period went back'
  | 'cap passed'
  | 'seats came back late'
  | 'wrong answer'
  | 'late answer'
  | 'retrying client failed'
  | 'fault did not run its course';

export interface Violation {
  rule: Rule;
  detail: string;
}

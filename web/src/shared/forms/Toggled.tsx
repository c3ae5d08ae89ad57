import { type ReactNode, useState } from 'react';
import '../styles/field-groups.css';
import { Checkbox } from './Field.js';

interface Props {
  label: string;
  startsOn: boolean;
  /** Says what holds while it is off. */
  otherwise: string;
  children: ReactNode;
}

/** Fields that are in the form only while their box is ticked. */
export function Toggled({ label, startsOn, otherwise, children }: Props): ReactNode {
  const [isOn, setOn] = useState(startsOn);
  return (
    <div className="stack toggled">
      <Checkbox label={label} checked={isOn} onChange={({ target }) => setOn(target.checked)} />
      {isOn ? children : <small>{otherwise}</small>}
    </div>
  );
}

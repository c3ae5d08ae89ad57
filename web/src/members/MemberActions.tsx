import type { ReactNode } from 'react';
import { CreateKey } from '../keys/AddKey.js';
import { ApiError, nullIfMissing, type Schemas } from '../shared/api.js';
import { Action } from '../shared/forms/Action.js';
import { editsIn } from '../shared/forms/edits.js';
import { Checkbox, Input, textOf } from '../shared/forms/Field.js';
import { Folded } from '../shared/forms/Folded.js';
import { readLimits } from '../shared/limits/LimitsEditor.js';
import { PortalLink } from '../shared/PortalLink.js';
import { MemberFields, MemberLimitFields, readMemberFields } from './member-fields.js';
import { type Member, memberEditor, type MemberRoutes } from './member-routes.js';
import { MemberInput, readMember } from './MemberInput.js';
import { isRun, nameOf, type Rights, type Viewer } from './viewer.js';

interface Props {
  member: Member;
  viewer: Viewer;
}

export function MemberActions(props: Props & { rights: Rights; onAdded: () => void }): ReactNode {
  const { member, viewer, rights, onAdded } = props;
  const { routes } = viewer;
  const { portalLink } = routes;
  const name = nameOf(member);
  if (!rights.canSetLimits && !rights.canAddTo) return null;
  return (
    <div className="actions">
      {rights.canSetLimits && (
        <Action
          label="Edit limits"
          title={`Limits of ${name}`}
          confirm="Save"
          stored={member}
          editor={memberEditor(routes, editsIn(readLimits))}
        >
          {(stored) => <MemberLimitFields member={stored} viewer={viewer} />}
        </Action>
      )}
      {rights.canChange && !isRun(member) && (
        <>
          <Action
            label="Edit"
            title={`Edit ${name}`}
            confirm="Save"
            stored={member}
            editor={memberEditor(routes, editsIn(readMemberFields))}
          >
            {(stored) => <MemberFields member={stored} />}
          </Action>
          <Move member={member} viewer={viewer} />
        </>
      )}
      {rights.canAddTo && (
        <>
          <AddMember viewer={viewer} parent={member} onDone={onAdded} />
          <CreateKey routes={routes.keys} boundTo={member} />
          {portalLink && <PortalLink signsInAs={name} create={() => portalLink(member.id)} />}
        </>
      )}
      {rights.canChange && <Switch member={member} viewer={viewer} />}
      {rights.canChange && !member.has_children && <Delete member={member} viewer={viewer} />}
    </div>
  );
}

interface AddProps {
  viewer: Viewer;
  parent?: Member;
  onDone?: () => void;
}

export function AddMember({ viewer, parent, onDone }: AddProps): ReactNode {
  const { routes } = viewer;
  const read = (form: FormData): Schemas['PutMember'] => ({ ...readMemberFields(form), ...readLimits(form) });
  const correction = memberEditor(routes, (form, opened) => {
    if (form.get('id') !== opened.get('id'))
      throw new Error('Not saved: the member exists by now, and its ID cannot change.');
    return editsIn(read)(form, opened);
  });
  return (
    <Action
      label={parent ? 'Add below' : 'Add member'}
      title={parent ? `Add a member to ${nameOf(parent)}` : 'Add a member'}
      confirm="Add"
      tone={parent ? undefined : 'primary'}
      run={(form) => create(routes, textOf(form, 'id') ?? '', { ...read(form), parent: parent?.id })}
      editor={correction}
      onDone={onDone}
    >
      <Input
        label="ID"
        name="id"
        required
        maxLength={200}
        autoComplete="off"
        hint="What calls name it by, such as a mail address. It cannot be changed later."
      />
      <MemberFields />
      <Folded summary="Limits of its own">
        <MemberLimitFields viewer={viewer} />
      </Folded>
    </Action>
  );
}

async function create(routes: MemberRoutes, id: string, body: Schemas['PutMember']): Promise<Member> {
  try {
    return await routes.create(id, body);
  } catch (error) {
    // Too many changes in a day are a conflict too.
    const isConflict = error instanceof ApiError && error.status === 409;
    if (!isConflict || !(await routes.read(id).catch(nullIfMissing))) throw error;
    throw new ApiError(409, {
      detail: `There is a member with the ID ${id} already.`,
      errors: [
        { field: 'id', message: 'is that of another member. Choose a new one, or search for that member' },
      ],
    });
  }
}

function Move({ member, viewer: { routes, own } }: Props): ReactNode {
  return (
    <Action
      label="Move"
      title={`Move ${nameOf(member)}`}
      confirm="Move member"
      stored={member}
      editor={memberEditor(
        routes,
        editsIn((form) => ({ parent: readMember(form, 'parent') })),
      )}
    >
      {(stored) => (
        <>
          <p>It keeps its usage and the members below it. Its former team keeps what it was charged.</p>
          <MemberInput
            routes={routes}
            label="Move below"
            name="parent"
            defaultValue={stored.parent ?? ''}
            hint={`Search for a member, or leave it empty for ${own ? nameOf(own) : 'the top level'}.`}
          />
        </>
      )}
    </Action>
  );
}

function Switch({ member, viewer }: Props): ReactNode {
  const verb = member.disabled ? 'Enable' : 'Disable';
  return (
    <Action
      label={verb}
      title={`${verb} ${nameOf(member)}?`}
      confirm={`${verb} member`}
      stored={member}
      editor={memberEditor(viewer.routes, () => ({ disabled: !member.disabled }))}
    >
      <p>
        {member.disabled
          ? 'Its calls are accepted again, and so are those of the members below it.'
          : 'Its calls are refused until it is enabled again, and so are those of the members below it. It keeps its limits, keys and usage.'}
      </p>
    </Action>
  );
}

function Delete({ member, viewer }: Props): ReactNode {
  return (
    <Action
      label="Delete"
      title={`Delete ${nameOf(member)}?`}
      confirm="Delete member"
      tone="danger"
      run={(form) => viewer.routes.remove(member.id, form.has('erase'))}
    >
      <p>
        Its keys are revoked and its settings are lost. A call that names it creates it again, with the usage
        it had. To keep it from calling, disable it instead.
      </p>
      <Checkbox name="erase" label="Also erase its ID, name, addresses and metadata from all records" />
    </Action>
  );
}

/** A deleted member is in no list, so it is found by searching for its whole id. */
export function EraseDeletedMember({ routes, id }: { routes: MemberRoutes; id: string }): ReactNode {
  const erase = async (): Promise<unknown> => {
    // A call may have created it since the search.
    if (await routes.read(id).catch(nullIfMissing))
      throw new Error('This member exists. Search for it again.');
    return routes.remove(id, true);
  };
  return (
    <Action label="Erase a deleted member" title={`Erase ${id}?`} confirm="Erase member" run={erase}>
      <p>
        If a member with exactly this ID was deleted, its ID, name, addresses and metadata are removed from
        all records. This cannot be undone.
      </p>
    </Action>
  );
}

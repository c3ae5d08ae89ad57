import { ApiProperty } from '@nestjs/swagger';
import type { MemberStanding } from './member-lookup.service.js';

/** The member that a key or sign-in is bound to. */
export class SignedInMember {
  @ApiProperty({ example: 'ada' }) id!: string;
  @ApiProperty({ type: String, nullable: true }) name!: string | null;
  @ApiProperty({ type: String, nullable: true }) parent!: string | null;
  @ApiProperty() manager!: boolean;
}

export function signedInMember({ member, parent }: MemberStanding): SignedInMember {
  return { id: member.id, name: member.name, parent: parent?.id ?? null, manager: member.is_manager };
}

import { ApiProperty } from '@nestjs/swagger';

export class ReportedTenant {
  @ApiProperty({ format: 'uuid' }) tenant_id!: string;
  @ApiProperty({ type: String, nullable: true, example: 'Acme' }) name!: string | null;
  @ApiProperty({ type: String, nullable: true, example: null }) external_id!: string | null;
  @ApiProperty({ example: 'pro' }) plan_name!: string;
}

import { PickType } from '@nestjs/swagger';
import { Field } from '../../http/input/fields.js';
import { oneOf } from '../../http/input/rules.js';
import { HistoryQuery } from '../../usage/history/history.dto.js';

export class ExportQuery extends PickType(HistoryQuery, ['from', 'to']) {}

export class OwnExportQuery extends PickType(HistoryQuery, ['from', 'to', 'member']) {
  @Field(oneOf(['member']), {
    optional: true,
    description: 'Splits the lines by member, and adds the columns `member_id` and `member_name`.',
  })
  group_by?: 'member';
}

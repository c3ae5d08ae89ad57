import { PickType } from '@nestjs/swagger';
import { HistoryQuery } from '../../usage/history/history.dto.js';

export class ExportQuery extends PickType(HistoryQuery, ['from', 'to']) {}

import { Module } from '@nestjs/common';
import { ClusterUpkeep } from './cluster-upkeep.js';

@Module({ providers: [ClusterUpkeep] })
export class ShardsModule {}

import 'reflect-metadata';
import { Controller, Get, Module, Query, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { type Admission, Admitted, Metered, TallygateGuard } from '@tallygate/client/nest';
import type { ServerResponse } from 'node:http';
import { options, overrides, work } from './routes.cjs';

const controllers = Object.entries(overrides).map(([name, own]) => {
  @Controller(name)
  class WorkController {
    @Get()
    @Metered(own as Parameters<typeof Metered>[0])
    get(
      @Query() query: object,
      @Admitted() admission: Admission,
      @Res({ passthrough: true }) reply: { raw?: ServerResponse },
    ) {
      return work(query, admission, reply.raw ?? reply);
    }
  }
  return WorkController;
});

@Module({ controllers })
class AppModule {}

const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();
const app = await NestFactory.create(AppModule, adapter, { logger: false });
app.useGlobalGuards(new TallygateGuard({ ...options, url: String(options.url) }));
await app.listen(0, '127.0.0.1');
console.log(await app.getUrl());

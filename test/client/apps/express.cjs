const express = require('express');
const { tallygate } = require('@tallygate/client/express');
const { options, overrides, work } = require('./routes.cjs');

const app = express().set('env', 'test');
for (const [name, own] of Object.entries(overrides)) {
  const gate = tallygate({ ...options, ...own, skip: () => own === false });
  app.get(`/${name}`, gate, async (request, response) => {
    response.json(await work(request.query, request.tallygate, response));
  });
}
const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));

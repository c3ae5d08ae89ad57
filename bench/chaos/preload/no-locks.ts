// Loaded into a replica with `--import`: a batch reads its tenants' rows without locking them.
import 'reflect-metadata';
import { AccountsRepository } from '../../../src/usage/store/accounts.repository.js';

AccountsRepository.prototype.lockFree = Reflect.get(AccountsRepository.prototype, 'read');

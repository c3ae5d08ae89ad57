export const PLAN_NAMES = ['free', 'basic', 'pro', 'enterprise'] as const;
export type PlanName = (typeof PLAN_NAMES)[number];

export interface Company {
  name: string;
  plan: PlanName;
  /** The requests that it has made so far in its billing period. */
  requests: number;
}

export const SHOWCASE = 'Harborlight Freight';
export const WITH_CREDITS = 'Quillfeather Press';
export const HASTY = ['Lanternfish Games', 'Foxglove Walks'];
export const SUSPENDED = 'Nightjar Leads';

const REQUESTS: Record<PlanName, Record<string, number>> = {
  enterprise: { 'Meridale Logistics': 212_000, 'Oakhollow Insurance': 148_000, 'Bluefen Mobility': 96_000 },
  pro: {
    [SHOWCASE]: 86_000,
    'Tinwhistle Travel': 108_500,
    'Copperline Couriers': 64_000,
    'Fernway Grocers': 57_000,
    'Saltmarsh Energy': 43_000,
    'Larkspur Homes': 38_000,
    'Kettlebrook Analytics': 29_000,
    'Pinecairn Outdoors': 17_000,
  },
  basic: {
    [WITH_CREDITS]: 11_200,
    'Mossgate Dental': 9_700,
    'Amberwick Events': 8_400,
    'Drift & Anchor Rentals': 7_100,
    'Café Zéphyrine': 6_300,
    'Thornapple Florists': 5_600,
    [SUSPENDED]: 5_200,
    'Wrenfield Surveying': 4_400,
    'Glasswing Studio': 3_800,
    'Hollowpine Cycles': 2_900,
    'Brückenwerk Süd': 2_100,
    'Redkite Removals': 1_300,
  },
  free: {
    'Paperboat Labs': 985,
    'Two Otters Bakery': 840,
    'Lanternfish Games': 660,
    'Juniper Row Books': 540,
    'Slowtide Surf School': 430,
    'Mapleknot Joinery': 350,
    'Foxglove Walks': 270,
    'Inkwell Cartography': 190,
    'Pebblepath Nursery': 140,
    'Starling Repair Club': 90,
  },
};

export const COMPANIES: Company[] = PLAN_NAMES.flatMap((plan) =>
  Object.entries(REQUESTS[plan]).map(([name, requests]) => ({ name, plan, requests })),
);

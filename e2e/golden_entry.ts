// Bundled, this prints the golden results in whichever runtime runs it.

import { goldenResults } from "../authenticator/golden/cases_testing.ts";

console.log(JSON.stringify(goldenResults()));

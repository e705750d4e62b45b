"""Write version_2_plans/: runs that compare passes, take out a carrier, or collocate slabs.

They stand for files that users have. Leave them be.
"""

import write_version_1_plans as plans

import nlscert as nls

RING = plans.SOLITON.replace(domain=nls.Box((-30, 30)), T=2)

if __name__ == "__main__":
    plans.FOLDER = plans.FOLDER.with_name("version_2_plans")
    plans.RUNS = {
        "compared": (plans.SQUARE, nls.Relaxation(3, estimate="comparison", tol=0.02), [1, 3, 4]),
        "carrier": (plans.TRAP, nls.Collocation(tol=1e-7), [1]),
        "collocated": (RING, nls.Spectral(tol=1e-8), [2]),
    }
    plans.CONTINUED = ("compared", "carrier")
    plans.write_failures = lambda: None
    plans.main()

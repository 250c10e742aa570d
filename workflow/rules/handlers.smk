LOCKS = []


onstart:
    with support.exit_on_bad_input():
        LOCKS.append(support.lock_study())


onerror:
    support.report_failures(PLANS.values(), OVERRIDES)

"""A project worked out as an analyst's workbook would, sharing no code with the model.

Rows are plain lists in nominal money, the loan rolls forward, and the circle between loan, interest
and tax is closed by recalculating. It reads a request with its defaults filled in.
"""

MACRS_5 = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]


def charges(terms, basis, life):
    """Return the depreciation of `basis` in each of `life` years, from its book value."""
    method, years = terms["method"], terms["years"] or life
    if method == "custom":
        basis *= sum(terms["shares"])
    bonus = basis * (1 if method == "bonus" else terms["bonus_share"] or 0)
    book = rest = basis - bonus
    row = []
    for age in range(life):
        charge = book / (years - age) if age < years else 0
        if method == "declining_balance":
            charge = max(charge, book * min(terms["rate"] or 2 / years, 1))
        elif method in ("macrs", "custom"):
            table = terms["shares"] or MACRS_5
            charge = rest * table[age] / sum(table) if age < len(table) else 0
        row.append(charge)
        book -= charge
    row[0] += bonus
    row[-1] += book
    return row


def before_tax(request):
    """Return the rows of spending, EBITDA, replacements, closing, deductions and credits."""
    terms = request["finance"]
    build, life = terms["construction_years"], terms["lifetime_years"]
    inflation = terms["inflation_rate"] if terms["basis"] == "real" else 0
    index = [(1 + inflation) ** time for time in range(build + life + 1)]
    spent, ebitda, parts, closing, deducted, credits = ([0.0] * len(index) for _ in range(6))
    net = request["investment"] * (1 - terms["grant_share"]) - request["grant"]
    profile = terms["construction_spending"] or [1 / max(build, 1)] * max(build, 1)
    for time, share in enumerate(profile):
        spent[time] = net * share * index[time]
    for age in range(life):
        time = build + age + 1
        wear = (1 - terms["degradation_rate"]) ** (age + terms["degrade_first_year"])
        opex = request["fixed_opex_per_year"] * (1 + request["fixed_opex_escalation_rate"]) ** age
        ebitda[time] = -opex * index[time]
        for sign, group in ((1, "products"), (-1, "inputs")):
            for line in request[group]:
                units = line["quantities"][age] if line["quantities"] else line["quantity_per_year"]
                units *= (wear if line["degrades"] else 1) * index[time]
                price = line["prices"][age] if line["prices"] else line["price"]
                ebitda[time] += sign * units * price * (1 + line["escalation_rate"]) ** age
                if (credit := line.get("production_credit")) and age < credit["years"]:
                    rate = credit["per_unit"] * (1 + credit["escalation_rate"]) ** age
                    credits[time] += units * rate
    closing[-1] = (request["salvage_value"] - request["decommissioning_cost"]) * index[-1]
    basis = sum(spent)
    if credit := terms["investment_credit"]:
        credits[build + 1] += credit["share"] * basis
        basis *= 1 - credit["share"] * credit["basis_reduction"]
    deducted[build + 1 :] = charges(terms["depreciation"], basis, life)
    for part in request["replacements"]:
        time, left = build + part["year"], life - part["year"]
        cost = part["cost"] * index[time]
        parts[time] += cost
        if part["depreciation"] and left:
            for later, charge in enumerate(charges(part["depreciation"], cost, left), time + 1):
                deducted[later] += charge
        else:
            deducted[time] += cost
    return spent, ebitda, parts, closing, deducted, credits


def taxes(terms, incomes):
    row, pool = [], 0.0
    for income in incomes:
        if terms["tax_losses"] == "carried_forward":
            relief = min(pool, income)
            pool -= relief
            income -= relief
        row.append(terms["tax_rate"] * income)
    return row


def credits_used(terms, earned, due):
    if (terms["tax_credits"] or terms["tax_losses"]) == "refunded":
        return earned
    row = []
    for time, tax in enumerate(due):
        row.append(min(sum(earned[: time + 1]) - sum(row), max(tax, 0)))
    return row


def loan_rows(debt, build, spent, cash, building_interest):
    """Return drawdowns, interest, service, and the interest during construction that follows."""
    rate, term = debt["interest_rate"], debt["years"]
    drawn, interest, service = ([0.0] * len(spent) for _ in range(3))
    share = next(one for one in (debt["share"], debt["max_share"], 1) if one is not None)
    loan = share * (sum(spent) + building_interest)
    if debt["cover_ratio"]:
        target = [max(one, 0) / debt["cover_ratio"] for one in cash[build + 1 :][:term]]
        capacity = sum(one / (1 + rate) ** year for year, one in enumerate(target, 1))
        loan = min(loan, capacity)
    balance = accrued = 0.0
    for time in range(build + 1):
        accrued += balance * rate
        drawn[time] = (loan - building_interest) * spent[time] / sum(spent)
        balance += balance * rate + drawn[time]
    for age in range(term):
        time = build + age + 1
        interest[time] = balance * rate
        if debt["cover_ratio"]:
            service[time] = target[age] * loan / capacity if loan else 0
        elif debt["repayment"] == "equal_principal":
            service[time] = loan / term + interest[time]
        else:
            service[time] = loan / sum((1 + rate) ** -year for year in range(1, term + 1))
        balance += interest[time] - service[time]
    return drawn, interest, service, accrued


def cash_flows(request, debt=None):
    """Return the owners' nominal flows, with this loan or with none."""
    terms = request["finance"]
    build, life = terms["construction_years"], terms["lifetime_years"]
    spent, ebitda, parts, closing, deducted, credits = before_tax(request)
    times = range(len(spent))
    drawn = interest = service = operating_tax = [0.0] * len(spent)
    accrued = 0.0
    for _ in range(60 if debt else 1):
        if debt:
            paid = [debt["cover_after_tax"] * max(tax, 0) for tax in operating_tax]
            cash = [ebitda[t] - parts[t] - paid[t] for t in times]
            drawn, interest, service, accrued = loan_rows(debt, build, spent, cash, accrued)
        extra = [0] * (build + 1) + charges(terms["depreciation"], accrued, life)
        income = [ebitda[t] - deducted[t] - extra[t] - interest[t] for t in times]
        operating_tax = taxes(terms, income)
    due = taxes(terms, [income[t] + closing[t] for t in times])
    used = credits_used(terms, credits, due)
    return [
        ebitda[t] + closing[t] - spent[t] - parts[t] - due[t] + used[t] + drawn[t] - service[t]
        for t in times
    ]


def value(terms, rate, flows):
    """Return the value of nominal flows at a rate in the declared basis."""
    growth = (1 + rate) * (1 + terms["inflation_rate"] * (terms["basis"] == "real"))
    return sum(flow / growth**time for time, flow in enumerate(flows))

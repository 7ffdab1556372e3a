"""The mathematics of a compartment model, from its equations to R0. It needs NumPy and SymPy.

Every function here takes an explicit `Model`: one that says which compartments are infected, and
which terms are new infections. Nothing here guesses, reads a file, or looks at how a name is spelt.
`typhoid_core.interpret` makes an explicit model from a written one.

Read the mathematics in this order:

    model           compartments, transitions and values
    conservation    totals that never change, such as a closed population
    stability       the Jacobian and its eigenvalues
    disease_free    where the population rests when nobody is infected
    reproduction    the matrices F and V, and R0 as a number
    closed_form     the same three as formulas
    endemic         equilibria with infection
    sensitivity     how much each parameter moves R0
    simulators      Runge–Kutta, Gillespie and Euler–Maruyama

Those nine are the evening's reading. They use these tools, of which the first paragraph is enough:

    numeric         turns formulas into fast functions f(t, x, p), of time, state and parameters
    formulas        substitutes into formulas, multiplies them out, and prints them
    fractions       undoes common denominators, so that equal formulas have the same terms
    roots           Newton's method, and two helpers for finding roots
    tidy            factors a formula as a person would
    derived         keeps each result with its model, so that it is computed once
    frozen          dictionaries that cannot be changed
    limits          stops symbolic work that takes too long, and says why it stopped
    errors          what can be refused

Skip `tape` and `program`. They only make `numeric` faster for large models.
"""

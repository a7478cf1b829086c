using Adc.Integrals;
using Adc.Memory;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.GroundState;

/// <summary>The one-particle quantities that a set of doubles x gives, theory.md (4) and (6), gathered in one pass over them.</summary>
/// <param name="integrals">The integrals.</param>
/// <param name="t">The first-order doubles.</param>
/// <param name="u">The second-order doubles if they are x, and null if t is.</param>
internal sealed class OneParticleTerms(MoIntegrals integrals, FirstOrderDoubles t, SpinBlocks? u)
{
    private readonly Spaces spaces = integrals.Spaces;
    private readonly Dictionary<Space, Tensor[]> timesT = [];
    private IntegralTerms? timesIntegrals;

    /// <summary>S[xBar], the numerator of the singles of the next order.</summary>
    public Tensor[] SinglesSource => Compute([]).Singles;

    /// <summary>The energy of x, theory.md (12).</summary>
    public double Energy => spaces.LoopWeight / 2 * TimesIntegrals(Space.Occupied).Sum(matrix => matrix.Diagonal().ToArray().Sum());

    /// <summary>p += factor P[x, y] over holes or over particles, theory.md (6).</summary>
    public static void AddProduct(Tensor p, Space space, double factor, Tensor x, Tensor y)
    {
        if (space == Space.Occupied)
        {
            p.Add("ij", factor, x["kbia"], y["kbja"]);
        }
        else
        {
            p.Add("ac", factor, x["kbia"], y["kbic"]);
        }
    }

    /// <summary>P[xBar, I] for each spin.</summary>
    public Tensor[] TimesIntegrals(Space space) => space == Space.Occupied ? Compute([]).Holes : Compute([]).Particles;

    /// <summary>P[xBar, t] for each spin.</summary>
    public Tensor[] TimesT(Space space)
    {
        _ = Compute([space]);
        return timesT[space];
    }

    /// <summary>Makes the pass, unless the terms with integrals and P[xBar, t] of the wanted spaces are all known.</summary>
    public IntegralTerms Compute(Space[] wanted)
    {
        // Floats lose the small terms of the density's long sums. It would gain or lose charge, and shift all roots alike.
        // The particles alone stay in floats, which keeps EA-ADC(2) fast. A later ADC(3) reuses them, rounding included.
        bool densityInDouble = u is null && wanted.Contains(Space.Occupied);
        wanted = [.. wanted.Except(timesT.Keys)];
        if (wanted.Length == 0 && timesIntegrals is not null)
        {
            return timesIntegrals;
        }

        t.HoldIfRoom();
        string name = u is null ? "first-order contractions" : "second-order contractions";
        using IDisposable timer = Workspace.Step(name);
        using TensorStore.Scope scope = Workspace.Scope();
        (Space Space, Tensor[] Matrices)[] products = [.. wanted.Select(space => (space, spaces.Zeros(space, space)))];
        IntegralTerms? terms = timesIntegrals is not null ? null : new(
            spaces.Zeros(Space.Occupied, Space.Virtual), spaces.Zeros(Space.Occupied, Space.Occupied),
            spaces.Zeros(Space.Virtual, Space.Virtual));
        Tensor[] results =
        [
            .. products.SelectMany(product => product.Matrices),
            .. terms?.Singles ?? [], .. terms?.Holes ?? [], .. terms?.Particles ?? [],
        ];
        var step = new SlicedStep($"{name} ({string.Join(' ', wanted)}{(terms is null ? "" : " integrals")})", results);
        foreach ((int σ, int τ) in spaces.SpinPairs)
        {
            // The slices of a mirrored block cut across its storage, so ranks cannot take them apart.
            Action<string, long, long, Action<Interval>> loop = σ <= τ ? step.LoopApart : step.Loop;
            long groupLength = Math.Max(Workspace.SliceLength(1, integrals.ProjectionRows(σ, τ), spaces.V(σ)), 4);
            loop(name, spaces.O(σ), groupLength, group => AddGroup(σ, τ, group, products, densityInDouble, terms));
        }

        step.Finish();
        RequireFinite(results);
        results.Keep();
        Array.ForEach(products, product => timesT[product.Space] = product.Matrices);
        return timesIntegrals ??= terms!;
    }

    private static void RequireFinite(Tensor[] results)
    {
        if (!results.All(result => result.ToArray().All(double.IsFinite)))
        {
            throw new ArgumentException(
                "The amplitudes are not finite: the orbital energies leave no gap between occupied and virtual orbitals, or the "
                + "integrals overflow. An SCF in a non-Abelian point group can give a partly filled level one energy: use a subgroup, "
                + "such as symmetry=\"C2v\".");
        }
    }

    /// <summary>Slices are projected as they come, and a group of them shares one pass over the integrals.</summary>
    private void AddGroup(
        int σ, int τ, Interval group, (Space Space, Tensor[] Matrices)[] products, bool densityInDouble, IntegralTerms? terms)
    {
        Tensor? projected = terms is null ? null : integrals.NewProjection(σ, τ, spaces.O(σ).Slice(group));
        foreach (Interval i in Interval.Split(group.Start, group.End, spaces.DoublesSliceLength(σ, τ)))
        {
            using TensorStore.Scope scope = Workspace.Scope();
            Tensor slice = t[σ, τ, i], xBar = u is null ? t.Contravariant(σ, τ, i, slice) : spaces.Contravariant(σ, τ, u[σ, τ, i]);
            using (Workspace.SumInDouble(densityInDouble))
            {
                Array.ForEach(products, product => AddProduct(product.Matrices[τ], product.Space, 1, xBar, slice));
            }

            if (projected is not null)
            {
                integrals.Project(τ, projected.Slice(1, i.Start - group.Start, i.Count), xBar);
            }
        }

        if (terms is not null)
        {
            // The first-order doubles give the largest terms of the singles block, so rounding in these long sums shows in the roots.
            using IDisposable sums = Workspace.SumInDouble(u is null);
            integrals.AddSinglesSource(σ, τ, terms.Singles[σ], projected!, group);
            integrals.AddProductsWithIntegrals(σ, τ, terms.Holes[σ], terms.Particles[σ], projected!, group);
        }
    }

    /// <summary>S[xBar], and P[xBar, I] over holes and over particles, for each spin.</summary>
    internal sealed record IntegralTerms(Tensor[] Singles, Tensor[] Holes, Tensor[] Particles);
}

using Adc.Calculations;
using Adc.Integrals;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.NaturalOrbitals;

/// <summary>All that is kept of the calculation in the full space. It holds no tensors.</summary>
/// <param name="SecondOrderEnergy">The MP2 correlation energy.</param>
/// <param name="Spins">The orbitals to keep.</param>
/// <param name="Lines">The lowest ADC(2) states.</param>
internal sealed record Selection(double SecondOrderEnergy, KeptOrbitals[] Spins, Line[] Lines)
{
    /// <summary>The fewer orbitals whose roots measure the error; empty if there is to be no estimate.</summary>
    public KeptOrbitals[] Coarse { get; init; } = [];

    /// <summary>Null for a method that has none.</summary>
    public StaticTerm? Static { get; init; }

    /// <summary>Chooses the orbitals from the ground state and the ADC(2) states. Null if more states are needed.</summary>
    /// <param name="model">That of the roots. Its sectors have the same configurations as those of ADC(2).</param>
    /// <param name="complete">Whether the pairs are all that there are.</param>
    public static Selection? Choose(Calculation full, Model model, Eigenpair[] pairs, int roots, bool complete, double threshold)
    {
        if (Targets(pairs, roots, complete) is not Eigenpair[] targets)
        {
            return null;
        }

        using IDisposable step = Workspace.Step("natural orbitals");
        (Spaces spaces, Sector[] sectors) = (full.Spaces, full.Sectors(model));
        Tensor[] densities = VirtualDensity.OfGround(full.Ground);
        VirtualDensity.AddVacancies(densities, spaces);

        // The ground state has no use for the orbitals of an attached electron, nor for those that relax around a hole.
        // Each electron in the virtual space needs its own, while holes share theirs, so that their mean is enough.
        double weight = model.Kind.Particles > 0 ? 1 : 1.0 / targets.Length;
        Array.ForEach(targets, pair => sectors[pair.Matrix].AddVirtualDensity(densities, weight, pair.Vector));
        KeptOrbitals[] Above(double least) => [.. spaces.Spins.Select(σ => KeptOrbitals.Choose(spaces, σ, densities[σ], least))];
        Line[] lines = [.. pairs.Select(pair => Line.Of(sectors[pair.Matrix], pair))];
        return new Selection(full.Ground.SecondOrderEnergy, Above(threshold), lines)
        {
            Coarse = pairs.Length > 0 ? Above(ErrorEstimate.Coarsening * threshold) : [],
            Static = pairs.Length > 0 ? StaticTerm.Of(full.Ground, model) : null,
        };
    }

    /// <summary>
    /// The states whose densities count. The highest level may have members that were not found, and half of a level would
    /// break the symmetry, so it is left out. Null if that leaves fewer states than roots.
    /// </summary>
    private static Eigenpair[]? Targets(Eigenpair[] pairs, int roots, bool complete)
    {
        if (pairs.Length == 0)
        {
            return [];
        }

        int count = complete ? pairs.Length : pairs.Length - 1;
        while (!complete && count > 0 && pairs[count].Value - pairs[count - 1].Value < Line.Degenerate)
        {
            count--;
        }

        return count >= roots ? pairs[..count] : null;
    }
}

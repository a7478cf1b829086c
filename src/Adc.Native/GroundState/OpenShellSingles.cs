using Adc.Integrals;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.GroundState;

/// <summary>
/// What the occupied-virtual Fock block f of an ROHF reference adds to the amplitudes, through the first-order singles
/// x = f / D. As in PySCF, the matrices and moments see it only through those amplitudes.
/// </summary>
internal static class OpenShellSingles
{
    public static bool Present(Spaces spaces) => spaces.Reference.Spins.Any(orbitals => orbitals.FockOv is not null);

    public static Tensor Fock(Spaces spaces, int spin) =>
        spaces.Reference.Spins[spin].FockOv is double[] block ? Tensor.From(block, spaces.O(spin), spaces.V(spin)) : Tensor.Zeros(spaces.O(spin), spaces.V(spin));

    public static Tensor[] FirstOrder(Spaces spaces) => spaces.PerSpin(s =>
    {
        Tensor singles = Fock(spaces, s);
        spaces.DivideByGaps(s, singles);
        return singles;
    });

    /// <summary>f[i, a] singles[i, a], summed over all spins.</summary>
    public static double Energy(Spaces spaces, Tensor[] singles) =>
        spaces.LoopWeight * spaces.Spins.Sum(s => Tensor.Of("", 1, Fock(spaces, s)["ia"], singles[s]["ia"]).ToArray()[0]);

    /// <summary>The addition to D s: Σ[x]_ia - D t~ x / 2.</summary>
    public static Tensor[] SinglesSource(Ground ground)
    {
        Spaces spaces = ground.Spaces;
        Tensor[] singles = FirstOrder(spaces);
        Tensor[] source = ground.First.Times(singles);
        Tensor[] fock = ground.Integrals.Fock(Space.Occupied, spaces.PerSpin(s => Ground.DensityOfSingles(spaces, s, singles[s])));
        foreach (int s in spaces.Spins)
        {
            spaces.MultiplyByGaps(s, source[s]);
            source[s].Scale(-0.5);
            source[s].Add(1, spaces.Part(fock[s], 1, Space.Virtual, s));
        }

        return source;
    }

    /// <summary>The addition to D u: x[i, c] (ca|jb) - x[k, a] (ki|jb), and its mirror image.</summary>
    public static void AddToDoubles(Ground ground, SlicedStep step, Action<int, int, Interval, Tensor> addWithMirrorImage)
    {
        if (Present(ground.Spaces))
        {
            Tensor[] singles = FirstOrder(ground.Spaces);
            step.LoopOverDoubles(ground.Spaces, "open-shell singles", (s, t, i) =>
            {
                Tensor term = ground.Integrals.Coulomb(s, t, singles[s].Slice(0, i));
                term.Add("iajb", -1, singles[s]["ka"], ground.Integrals.Ovoo(t, s).Slice(3, i)["jbki"]);
                addWithMirrorImage(s, t, i, term);
            });
        }
    }
}

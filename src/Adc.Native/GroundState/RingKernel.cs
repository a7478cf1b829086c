using Adc.Integrals;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.GroundState;

/// <summary>
/// A matrix over particle-hole pairs, in its two spin channels. With the integrals it gives the ring terms of the
/// second-order doubles and of the doubles blocks; with t, those of the second-order coupling.
/// </summary>
/// <param name="spaces">The orbital spaces.</param>
/// <param name="direct">[k, c, j, b], where k and c have like spins, and so have j and b.</param>
/// <param name="exchange">[j, b, k, c] by the spins of j and b.</param>
/// <param name="coulomb">If given, the direct channel of unlike spins is these integrals, and is not stored.</param>
internal sealed class RingKernel(Spaces spaces, SpinBlocks direct, Func<int, int, Tensor> exchange, MoIntegrals? coulomb = null)
{
    public SpinBlocks Direct { get; } = direct;

    /// <summary>(kc|jb) - δ/w (kj|cb) in the direct channel, and (kj|cb) in the exchange channel.</summary>
    public static RingKernel OfIntegrals(MoIntegrals integrals, FirstOrderDoubles doubles)
    {
        Spaces spaces = integrals.Spaces;
        SpinBlocks amplitudes = doubles.Whole;
        using IDisposable step = Workspace.Step("ring integrals");
        var direct = new SpinBlocks(spaces, (s, t) => s == t ? spaces.TimesGaps(s, t, new Interval(0, spaces.O(s)), amplitudes[s, t]) : Tensor.Empty(0));
        Dictionary<(int, int), Tensor> exchange = [];
        foreach ((int s, int t) in spaces.SpinPairs)
        {
            Tensor oovv = integrals.Oovv(s, t);
            if (s == t)
            {
                direct[s, s].Add(-spaces.SameSpin(s, s), oovv);
            }

            if (spaces.Antisymmetric(s, t))
            {
                oovv.Dispose();
            }
            else
            {
                exchange[(s, t)] = oovv;
            }
        }

        exchange.Values.ToArray().Keep();
        return new RingKernel(spaces, direct.Keep(), (s, t) => exchange[(s, t)], integrals);
    }

    /// <summary>
    /// result -= y with two like indices swapped, + δ/w y: how the exchange channel enters direct amplitudes. The like
    /// axis is the one of the same kind, hole or particle, as axis 1.
    /// </summary>
    public static void AddExchangeChannel(Tensor result, Tensor y, int likeAxis, double sameSpin)
    {
        result.Add(-1, y.Swap(1, likeAxis));
        if (sameSpin != 0)
        {
            result.Add(-sameSpin, y);
        }
    }

    public Tensor Exchange(int occupiedSpin, int virtualSpin) => exchange(occupiedSpin, virtualSpin);

    /// <summary>x[n, p, k, c] times the direct channel, summed over the spin of (k, c), for (j, b) of spin t.</summary>
    public Tensor DirectChannel(Tensor[] x, int t)
    {
        var product = Tensor.Of("npjb", 1, x[t]["npkc"], Direct[t, t]["jbkc"]);
        foreach (int r in spaces.Spins.Where(r => r != t))
        {
            if (coulomb is null)
            {
                product.Add("npjb", 1, x[r]["npkc"], Direct[t, r]["jbkc"]);
            }
            else
            {
                coulomb.AddCoulombRing(r, t, product, x[r]);
            }
        }

        return product;
    }

    /// <summary>x[n, p, k, c] times the exchange channel, for j and b of the given spins.</summary>
    public Tensor ExchangeChannel(Tensor x, int occupiedSpin, int virtualSpin)
    {
        using Tensor rows = x.Contiguous();
        return Tensor.Of("npjb", 1, rows["npkc"], Exchange(occupiedSpin, virtualSpin)["jbkc"]);
    }
}

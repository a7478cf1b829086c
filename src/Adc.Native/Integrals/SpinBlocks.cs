using Adc.Tensors;

namespace Adc.Integrals;

/// <summary>
/// A two-electron quantity x[s, t][p, q, r, u] that stays the same when the electrons (p, q) and (r, u) change places.
/// The beta-alpha block is therefore a view of the alpha-beta one.
/// </summary>
internal sealed class SpinBlocks(Spaces spaces, Func<int, int, Tensor> make) : IDisposable
{
    public Tensor[] Distinct { get; } = [.. spaces.DistinctSpinPairs.Select(pair => make(pair.S, pair.T))];

    public Tensor this[int s, int t] => s <= t ? Distinct[s + t] : Distinct[s + t].Permute(2, 3, 0, 1);

    public SpinBlocks Keep()
    {
        Distinct.Keep();
        return this;
    }

    public void Dispose() => Array.ForEach(Distinct, block => block.Dispose());
}

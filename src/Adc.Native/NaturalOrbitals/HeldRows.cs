using System.Runtime.InteropServices;
using Adc.Tensors;

namespace Adc.NaturalOrbitals;

/// <summary>A matrix that is handed to a calculation as a caller's array, and so cannot be one of its tensors.</summary>
internal sealed unsafe class HeldRows(long rows, long columns) : IDisposable
{
    public Tensor Rows { get; } = Tensor.Wrap((double*)NativeMemory.Alloc((nuint)checked(rows * columns), sizeof(double)), rows, columns);

    public HostArray Array => new(Rows.Data, Rows.Length);

    public long Count => Rows.Shape[0];

    public void Dispose() => NativeMemory.Free(Rows.Data);
}

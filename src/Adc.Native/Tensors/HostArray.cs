namespace Adc.Tensors;

/// <summary>Row-major doubles that belong to the caller and stay put for one call. The default is empty.</summary>
internal readonly unsafe struct HostArray(double* data, long length)
{
    public double* Data { get; } = data;

    public long Length { get; } = length;
}

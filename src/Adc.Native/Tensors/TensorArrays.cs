namespace Adc.Tensors;

internal static class TensorArrays
{
    /// <summary>Keeps each tensor: see <see cref="Tensor.Keep"/>.</summary>
    public static Tensor[] Keep(this Tensor[] tensors)
    {
        Array.ForEach(tensors, tensor => tensor.Keep());
        return tensors;
    }
}

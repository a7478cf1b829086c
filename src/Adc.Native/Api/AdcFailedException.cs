namespace AdcSharp;

/// <summary>A valid request could not be carried out, for want of memory, scratch space, a BLAS or a usable checkpoint.</summary>
public sealed class AdcFailedException : Exception
{
    internal AdcFailedException(Exception cause)
        : base(cause.Message, cause)
    {
    }
}

using System.Runtime.InteropServices;

namespace Adc.Platform;

/// <summary>What checkpoints need of the system and .NET does not offer.</summary>
internal static partial class Posix
{
    /// <summary>.NET passes on EWOULDBLOCK as the result code.</summary>
    public static bool IsLockConflict(Exception error) => error.HResult == (OperatingSystem.IsLinux() ? 11 : 35);

    /// <summary>Makes a new file's name outlast a power cut, on the file systems that can.</summary>
    public static void FlushDirectoryOf(string path)
    {
        int directory = Open(Path.GetDirectoryName(Path.GetFullPath(path))!, 0);
        if (directory >= 0)
        {
            _ = Flush(directory);
            _ = Close(directory);
        }
    }

    /// <summary>The present value: a hosted .NET runtime would answer from a copy made when it started.</summary>
    public static string? Variable(string name) => Marshal.PtrToStringUTF8(GetVariable(name));

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Flush(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);

    [LibraryImport("libc", EntryPoint = "getenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint GetVariable(string name);
}

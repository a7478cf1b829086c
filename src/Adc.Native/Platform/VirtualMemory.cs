using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Adc.Platform;

/// <summary>The operating system's calls for mapping pages. The constants are Linux's.</summary>
internal static unsafe partial class VirtualMemory
{
    public const long HugePage = 2 << 20;

    private const int ReadWrite = 3;
    private const int Shared = 0x01;
    private const int PrivateAnonymous = 0x22;
    private const int Fixed = 0x10;
    private const int MoveToFixed = 3;
    private const int AdviseDontNeed = 4;
    private const int AdviseHugePages = 14;
    private const int UnnamedPrivateFile = 0x410000 | 0x80000 | 0x80 | 0x2;
    private const int OwnerOnly = 0x180;

    /// <summary>Fresh pages that start on a huge-page boundary, or null. The size is a multiple of <see cref="HugePage"/>.</summary>
    public static byte* Map(long bytes)
    {
        nint start = Mmap(0, (nuint)(bytes + HugePage), ReadWrite, PrivateAnonymous, -1, 0);
        if (start == -1)
        {
            return null;
        }

        long lead = -(long)start & (HugePage - 1);
        byte* aligned = (byte*)start + lead;
        Unmap((byte*)start, lead);
        Unmap(aligned + bytes, HugePage - lead);
        _ = Madvise(aligned, (nuint)bytes, AdviseHugePages);
        return aligned;
    }

    /// <summary>Moves pages over fresh ones. If the system declines, they are freed and the target is fresh.</summary>
    public static void Move(byte* from, long bytes, byte* to)
    {
        if (Mremap(from, (nuint)bytes, (nuint)bytes, MoveToFixed, to) == -1)
        {
            // Older kernels unmap the target before they look at the source.
            Unmap(from, bytes);
            if (Mmap((nint)to, (nuint)bytes, ReadWrite, PrivateAnonymous | Fixed, -1, 0) == -1)
            {
                throw new InsufficientMemoryException(Marshal.GetLastPInvokeErrorMessage());
            }

            _ = Madvise(to, (nuint)bytes, AdviseHugePages);
        }
    }

    /// <summary>Maps a file; with an address, in place of the pages that are there.</summary>
    public static byte* MapFile(SafeFileHandle file, long bytes, byte* address)
    {
        int flags = address == null ? Shared : Shared | Fixed;
        nint start = Mmap((nint)address, (nuint)bytes, ReadWrite, flags, (int)file.DangerousGetHandle(), 0);
        if (start == -1)
        {
            throw new IOException(Marshal.GetLastPInvokeErrorMessage());
        }

        // File systems with large folios then fault in megabytes at a time.
        _ = Madvise((byte*)start, (nuint)bytes, AdviseHugePages);
        return (byte*)start;
    }

    public static void Unmap(byte* address, long bytes)
    {
        if (bytes > 0)
        {
            _ = Munmap(address, (nuint)bytes);
        }
    }

    /// <summary>Takes a mapped file's pages out of the process's resident set. Their contents stay in the file.</summary>
    public static void Evict(byte* address, long bytes) => _ = Madvise(address, (nuint)bytes, AdviseDontNeed);

    /// <summary>
    /// A file with no name, so that nobody else can open it and no kill leaves it behind. Its space is claimed now,
    /// because a mapped page that finds the disk full would end the process.
    /// </summary>
    public static SafeFileHandle CreateScratchFile(string directory, long bytes)
    {
        int descriptor = Open(directory, UnnamedPrivateFile, OwnerOnly);
        SafeFileHandle file = descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : CreateAndUnlink(directory);
        int error = Fallocate((int)file.DangerousGetHandle(), 0, bytes);
        if (error != 0)
        {
            file.Dispose();
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }

        return file;
    }

    /// <summary>For file systems, such as NFS, that have no unnamed files.</summary>
    private static SafeFileHandle CreateAndUnlink(string directory)
    {
        byte[] template = System.Text.Encoding.UTF8.GetBytes(Path.Combine(directory, "adcsharp-XXXXXX\0"));
        fixed (byte* name = template)
        {
            int descriptor = Mkstemp(name);
            if (descriptor < 0)
            {
                throw new IOException(Marshal.GetLastPInvokeErrorMessage());
            }

            _ = Unlink(name);
            return new SafeFileHandle(descriptor, ownsHandle: true);
        }
    }

    [LibraryImport("libc", EntryPoint = "mmap", SetLastError = true)]
    private static partial nint Mmap(nint address, nuint length, int protection, int flags, int descriptor, long offset);

    [LibraryImport("libc", EntryPoint = "mremap")]
    private static partial nint Mremap(byte* address, nuint length, nuint newLength, int flags, byte* newAddress);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Munmap(byte* address, nuint length);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Madvise(byte* address, nuint length, int advice);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags, int mode);

    [LibraryImport("libc", EntryPoint = "mkstemp", SetLastError = true)]
    private static partial int Mkstemp(byte* template);

    [LibraryImport("libc", EntryPoint = "unlink")]
    private static partial int Unlink(byte* path);

    [LibraryImport("libc", EntryPoint = "posix_fallocate")]
    private static partial int Fallocate(int descriptor, long offset, long length);
}

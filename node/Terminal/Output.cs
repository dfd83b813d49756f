using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace ClusterDb.Node.Terminal;

/// <summary>Standard output, buffered and in UTF-8. All text is escaped on its way out.</summary>
internal sealed class Output : IDisposable
{
    private const int FlushBytes = 32 << 10;

    private readonly Stream _stream = Console.OpenStandardOutput();
    private readonly ArrayBufferWriter<byte> _buffer = new();

    /// <summary>How many columns the terminal has; null if the output goes elsewhere, or the terminal does not say.</summary>
    public static int? WindowWidth => !Console.IsOutputRedirected && Console.WindowWidth is > 0 and var width ? width : null;

    /// <summary>Writes one line of progress or error to standard error.</summary>
    public static void Note(string line) => Console.Error.WriteLine(Printable.Escape(line));

    public void Lines(params IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            Encoding.UTF8.GetBytes(Printable.Escape(line) + Environment.NewLine, _buffer);
            if (_buffer.WrittenCount >= FlushBytes)
            {
                Flush();
            }
        }
    }

    public void JsonObject(Action<Utf8JsonWriter> members) => JsonLine(json => JsonLines.WriteObject(json, members));

    public void JsonObject(IJsonObject value) => JsonLine(json => JsonLines.WriteObject(json, value));

    public void JsonRow(Row row) => Lines(row.ToJson());

    /// <summary>Shows what has been written, as a command that follows a stream must after each item.</summary>
    /// <exception cref="OutputClosedException">Nobody reads any longer.</exception>
    public void Flush()
    {
        Drain();
        if (ReaderHasLeft())
        {
            throw new OutputClosedException();
        }
    }

    public void Dispose()
    {
        Drain();
        _stream.Dispose();
    }

    // The console's stream hides a broken pipe, which would leave "scan | head" reading the whole table.
    public static bool ReaderHasLeft()
    {
        const short ErrorOrHangUp = 0x08 | 0x10;
        var request = new PollRequest { Descriptor = 1 };
        return !OperatingSystem.IsWindows() && Poll(ref request, 1, timeoutMs: 0) > 0 && (request.Happened & ErrorOrHangUp) != 0;
    }

    [DllImport("libc", EntryPoint = "poll")]
    private static extern int Poll(ref PollRequest request, nuint count, int timeoutMs);

    // Our escapes are JSON's own, so a JSON line keeps its meaning.
    private void JsonLine(Action<IBufferWriter<byte>> write)
    {
        var json = new ArrayBufferWriter<byte>();
        write(json);
        Lines(Encoding.UTF8.GetString(json.WrittenSpan[..^1]));
    }

    private void Drain()
    {
        var pending = _buffer.WrittenSpan;
        _buffer.ResetWrittenCount();
        _stream.Write(pending);
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Wanted;
        public short Happened;
    }
}

/// <summary>Whoever read the output has seen enough. The command ends, and that is no error.</summary>
internal sealed class OutputClosedException : Exception;

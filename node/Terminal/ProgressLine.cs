using System.Globalization;

namespace ClusterDb.Node.Terminal;

/// <summary>
/// One line on standard error that says how a long command is getting on, and is wiped when it ends. It shows only on a
/// terminal, and only once the command has taken a moment. <see cref="Report"/> is cheap and may be called from any thread.
/// A console library is not worth loading for this one line; see <see cref="TextTable"/>.
/// </summary>
internal sealed class ProgressLine : IDisposable
{
    private const int BarColumns = 20;
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private readonly Lock _drawing = new();
    private readonly TextWriter _terminal;
    private readonly Func<int> _columns;
    private readonly string _activity;
    private readonly long _startedMs = Environment.TickCount64;
    private readonly Timer? _timer;
    private volatile State _state = new("", null);
    private int _drawnColumns;
    private bool _ended;

    /// <param name="activity">What is going on, such as "Importing people.csv".</param>
    public ProgressLine(string activity)
        : this(activity, Console.Error, () => Console.WindowWidth)
    {
        if (!Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb")
        {
            _timer = new Timer(_ => Draw(), null, 2 * Interval, Interval);
        }
    }

    /// <summary>A line that is drawn only by <see cref="Draw"/>.</summary>
    internal ProgressLine(string activity, TextWriter terminal, Func<int> columns) =>
        (_activity, _terminal, _columns) = (activity, terminal, columns);

    /// <param name="done">How far it has come, in words, such as "12,000 rows".</param>
    /// <param name="fraction">The part that is done, from 0 to 1, if the whole is known.</param>
    public void Report(string done, double? fraction = null) => _state = new(done, fraction);

    public void Dispose()
    {
        _timer?.Dispose();
        lock (_drawing)
        {
            if (!_ended && _drawnColumns > 0)
            {
                _terminal.Write($"\r{new string(' ', _drawnColumns)}\r");
            }

            _ended = true;
        }
    }

    internal void Draw()
    {
        var (done, fraction) = _state;
        string[] parts = [_activity, Bar(fraction), done, $"{(Environment.TickCount64 - _startedMs) / 1000} s"];
        var line = Printable.Escape(string.Join("  ", parts.Where(part => part.Length > 0)));

        // A line that wraps could not be drawn over. Its end says the most, so that is what is kept.
        var room = (_columns() is > 1 and var columns ? columns : 80) - 1;
        line = line.Length > room ? line[^room..] : line;
        lock (_drawing)
        {
            if (!_ended)
            {
                _terminal.Write($"\r{line.PadRight(Math.Min(_drawnColumns, room))}");
                _drawnColumns = line.Length;
            }
        }
    }

    private static string Bar(double? fraction)
    {
        if (fraction is not { } known || double.IsNaN(known))
        {
            return "";
        }

        var part = Math.Clamp(known, 0, 1);
        var filled = new string('#', (int)(part * BarColumns)).PadRight(BarColumns, '-');
        return string.Create(CultureInfo.InvariantCulture, $"[{filled}] {(int)(part * 100)}%");
    }

    private sealed record State(string Done, double? Fraction);
}

namespace ClusterDb.Exchange.Records;

/// <summary>The ways in which a value can be read.</summary>
[Flags]
internal enum Readings
{
    /// <summary>It is no such value, or it means the same in both.</summary>
    None = 0,

    /// <summary>With a decimal point; or with the day first.</summary>
    First = 1,

    /// <summary>With a decimal comma; or with the month first.</summary>
    Second = 2,

    /// <summary>Both, with different meanings.</summary>
    Either = 3,
}

/// <summary>
/// Settles <c>1,234</c> and <c>01/02/2030</c>, once for each column: by an option, by the column's other values anywhere in the
/// file, or by the file's other columns of the same sort. A value that then disagrees is an error.
/// </summary>
internal sealed class Conventions(
    ImportOptions options, bool? pointMayGroup, TableSchema schema, Func<IRecords> reopen, List<string> notes)
{
    private readonly Readings[] _chosen =
        [.. schema.Columns.Select(column => Given(options, column.Type.HasDate()))];
    private readonly bool[] _hasAssumedUtc = new bool[schema.Columns.Count];
    private Readings[]? _surveyed;
    private bool _hasAssumedPoint;

    public static Readings Given(ImportOptions options, bool isTime) => isTime
        ? options.DateOrder switch { null => Readings.None, DateOrder.DayFirst => Readings.First, _ => Readings.Second }
        : options.DecimalSeparator switch { null => Readings.None, '.' => Readings.First, _ => Readings.Second };

    public Readings Of(int position) => _chosen[position];

    /// <summary>How to read a value that allows the given readings.</summary>
    public Readings Choose(int position, Readings allowed, long line, ReadOnlySpan<char> text)
    {
        ref var chosen = ref _chosen[position];
        if (allowed == Readings.None || (chosen & allowed) != 0)
        {
            return chosen;
        }

        var (column, isTime) = (schema.Columns[position], IsTime(position));
        var option = isTime ? "--date-order dmy or --date-order mdy" : "--decimal point or --decimal comma";
        if (chosen != Readings.None)
        {
            var style = (isTime, chosen) switch
            {
                (true, Readings.First) => "the day first",
                (true, _) => "the month first",
                (_, Readings.First) => "a decimal point",
                _ => "a decimal comma",
            };
            var reason = $"cannot be read with {style}, as the column is. Mend it, or give {option}.";
            throw ImportErrors.InCell(ErrorCode.AmbiguousFile, line, column.Name, text, reason);
        }

        chosen = allowed == Readings.Either ? Settle(position, text) : allowed;
        if (chosen == Readings.Second && !isTime && _hasAssumedPoint)
        {
            var reason = $"has a decimal comma, so the points in other columns may mark thousands. Give {option}.";
            throw ImportErrors.InCell(ErrorCode.AmbiguousFile, line, column.Name, text, reason);
        }

        return chosen is Readings.First or Readings.Second
            ? chosen
            : throw ImportErrors.InCell(
                ErrorCode.AmbiguousFile,
                line,
                column.Name,
                text,
                $"may have {(isTime ? "the day or the month first" : "decimals or thousands")}, and the file does not tell. "
                + $"Give {option}.");
    }

    /// <summary>Notes, once for each column, that a time of day which names no zone is taken to be UTC.</summary>
    public void CheckZone(int position, long line, ReadOnlySpan<char> time)
    {
        if (!_hasAssumedUtc[position] && TimeText.LacksZone(time))
        {
            _hasAssumedUtc[position] = true;
            var name = schema.Columns[position].Name;
            notes.Add($"Column '{name}' has times without a zone, from line {line}. They are read as UTC.");
        }
    }

    private bool IsTime(int position) => schema.Columns[position].Type.HasDate();

    private Readings Settle(int position, ReadOnlySpan<char> text)
    {
        // In a column of whole numbers, 1.000 is at least as likely a thousand as one.
        var column = schema.Columns[position];
        var hasPoint = text.Contains('.') && column.Type is not (>= ColumnType.Int8 and <= ColumnType.UInt64);
        if (hasPoint && !IsTime(position) && pointMayGroup == false
            && !_chosen.Where((_, other) => !IsTime(other)).Contains(Readings.Second))
        {
            // This spares the usual file a survey. A decimal comma that turns up later undoes it with an error.
            _hasAssumedPoint = true;
            return Readings.First;
        }

        _surveyed ??= Survey();
        var found = _surveyed[position] != Readings.None
            ? _surveyed[position]
            : _surveyed.Where((_, other) => IsTime(other) == IsTime(position)).Aggregate(Readings.None, (all, one) => all | one);

        // Nobody writes the month first between points.
        var isUsual = IsTime(position) ? TimeText.HasPoints(text) : hasPoint && pointMayGroup is null;
        if (found != Readings.None || !isUsual)
        {
            return found;
        }

        if (!IsTime(position))
        {
            notes.Add(
                $"Column '{column.Name}' is read with a decimal point, though {ImportErrors.Quote(text)} may have thousands. "
                + "If it has, give --decimal comma.");
        }

        return Readings.First;
    }

    /// <summary>For each column, the readings that some value insists on.</summary>
    private Readings[] Survey()
    {
        var found = new Readings[schema.Columns.Count];
        List<int> positions = [];
        using var records = reopen();
        while (records.MoveNext())
        {
            while (positions.Count < records.Fields.Count)
            {
                positions.Add(ColumnNames.Find(schema, records.Fields[positions.Count]));
            }

            for (var i = 0; i < records.Count; i++)
            {
                if (records.Get(i) is { Kind: CellKind.Text or CellKind.String } cell && positions[cell.Field] is >= 0 and var at)
                {
                    var allowed = schema.Columns[at].IsSequence ? Readings.None
                        : IsTime(at) ? TimeText.Evidence(cell.Text.Trim())
                        : schema.Columns[at].Type.IsNumber() ? NumberText.Evidence(cell.Text.Trim()) : Readings.None;
                    found[at] |= allowed == Readings.Either ? Readings.None : allowed;
                }
            }
        }

        return found;
    }
}

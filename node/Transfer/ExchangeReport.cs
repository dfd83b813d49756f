using System.Globalization;
using System.Text.Json;
using ClusterDb.Node.Commands;
using ClusterDb.Node.Terminal;

namespace ClusterDb.Node.Transfer;

/// <summary>What an import or export shows while it runs, and when it has ended.</summary>
internal sealed class ExchangeReport(string activity, bool isShown = true) : IProgress<ExchangeProgress>, IDisposable
{
    private readonly ProgressLine? _line = isShown ? new(activity) : null;

    public static string Count(long rows) =>
        string.Create(CultureInfo.InvariantCulture, $"{rows:N0} {(rows == 1 ? "row" : "rows")}");

    public static void PrintNotes(ExchangeResult result)
    {
        foreach (var note in result.Notes)
        {
            Output.Note(note);
        }
    }

    public static void Print(ClientCall call, ExchangeResult result, IEnumerable<string> lines)
    {
        PrintNotes(result);
        call.Print(
            json =>
            {
                json.WriteNumber("rows", result.Rows);
                json.WriteNumber("resumedRows", result.ResumedRows);
                json.WriteNumber("version", result.Version);
                json.WriteBoolean("partial", result.IsPartial);
                json.WriteObjects("tables", result.Tables, (item, table) =>
                {
                    item.WriteString("name", table.Name);
                    item.WriteNumber("rows", table.Rows);
                    item.WriteBoolean("created", table.IsNew);
                    item.WritePropertyName("columns");
                    JsonSerializer.Serialize(
                        item, table.Schema.Columns.Select(column => ColumnJson.Of(column)),
                        JsonContext.Default.IEnumerableColumnJson);
                    item.WriteStrings("key", table.Schema.Key);
                });
            },
            lines);
    }

    public void Report(ExchangeProgress value) => _line?.Report(Count(value.Rows), (double)value.Bytes / value.TotalBytes);

    /// <summary>Waits for the work, and wipes the line before anything else is printed.</summary>
    public async Task<ExchangeResult> EndAsync(Task<ExchangeResult> work)
    {
        try
        {
            return await work;
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidRequest)
        {
            throw new WrongCallException(error.Message);
        }
        finally
        {
            Dispose();
        }
    }

    public void Dispose() => _line?.Dispose();
}

using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Queries;

/// <summary>One enumeration of a query: binds it to its tables, and decodes the pages of its result.</summary>
internal static class SelectRun<T>
{
    public static async IAsyncEnumerable<T> EnumerateAsync(
        SelectJob<T> job, QueryTally? tally, [EnumeratorCancellation] CancellationToken token)
    {
        var beginning = job.MayRestart
            ? Rerun.UntilDoneAsync(
                (job, tally),
                static (run, deadline) => BeginAsync(run.job.Begin(), run.job, run.tally, deadline.Token),
                job.Tables[0].Requester.Start(token))
            : BeginAsync(job.Begin(), job, tally, token);
        var (pages, decode) = await beginning.ConfigureAwait(false);
        using (pages)
        {
            while (true)
            {
                token.ThrowIfCancellationRequested();
                if (pages.TryTake(out var row))
                {
                    tally?.RowsReturned += 1;
                    yield return decode(row.Span);
                }
                else if (pages.HasMore)
                {
                    await pages.FetchAsync(token).ConfigureAwait(false);
                }
                else
                {
                    yield break;
                }
            }
        }
    }

    /// <summary>Fetches the first page, with other definitions of the tables if those in hand will not do.</summary>
    private static async ValueTask<(SelectPages, OutputDecoder<T>)> BeginAsync(
        ReadTransaction tx, SelectJob<T> job, QueryTally? tally, CancellationToken token)
    {
        var used = Array.ConvertAll(job.Tables, table => table.Description.Ref);
        try
        {
            var bound = job.Bind(job.Tables);
            var pages = new SelectPages(tx, job.Tables, bound.Query.Checked(), job.After, job.PageKeys, tally)
            {
                BreakAfter = job.BreakAfter,
                ReadsAll = job.ReadsAll,
            };
            await pages.StartAsync(token).ConfigureAwait(false);
            return (pages, bound.Decode);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.ColumnNotFound && tx.Footprint is not null)
        {
            foreach (var table in job.Tables)
            {
                await table.LookUpAsync(table.Requester.Start(token)).ConfigureAwait(false);
            }

            if (job.Tables.Select(table => table.Description.Ref).SequenceEqual(used))
            {
                throw;
            }
        }
        catch (ClusterDbException error) when (Array.Exists(
            job.Tables,
            table => TableViews.MayHelp(tx, table, error) || (error.Code == ErrorCode.ColumnNotFound && !table.IsFixed)))
        {
            var views = new TableHandle[job.Tables.Length];
            foreach (var (at, table) in job.Tables.Index())
            {
                if ((table.IsFixed ? table : await TableViews.OpenAsync(tx, table, token).ConfigureAwait(false)) is not { } view)
                {
                    throw;
                }

                views[at] = view;
            }

            job = job with { Tables = views };
        }

        return await BeginAsync(tx, job, tally, token).ConfigureAwait(false);
    }
}

using System.Globalization;
using CavController.Adapters;
using CavController.Core;
using CavController.Daemon.Incidents;
using Microsoft.AspNetCore.Http;

namespace CavController.Daemon.Web;

/// <summary>Serves the report of the minutes around an event. It makes one at a time, since each takes a core for a moment.</summary>
internal sealed class IncidentPages(IReadOnlyList<IWireFormat> formats)
{
    private const long Before = 2 * Milliseconds.PerMinute;
    private const long After = Milliseconds.PerMinute;

    private int isBusy;

    public async Task<IResult> AnswerAsync(HttpContext context, IntersectionMonitor monitor)
    {
        if (
            !long.TryParse(context.Request.Query["at"], NumberStyles.None, CultureInfo.InvariantCulture, out var time)
            || time > long.MaxValue / 2
        )
        {
            return Results.Text(
                "Give the time as at, in Unix milliseconds.\n",
                statusCode: StatusCodes.Status400BadRequest
            );
        }
        if (Interlocked.Exchange(ref isBusy, 1) == 1)
        {
            return Results.Text(
                "Another incident is being read. Try again.\n",
                statusCode: StatusCodes.Status429TooManyRequests
            );
        }

        try
        {
            // The thread pool reads from the broker.
            var html = await Task.Factory.StartNew(
                () => ReportOf(monitor, time, context.RequestAborted),
                context.RequestAborted,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            context.Response.Headers.ContentSecurityPolicy =
                "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
            return Results.Text(html, "text/html; charset=utf-8");
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            return Results.Text($"{error.Message}\n", statusCode: StatusCodes.Status404NotFound);
        }
        finally
        {
            Volatile.Write(ref isBusy, 0);
        }
    }

    private string ReportOf(IntersectionMonitor monitor, long time, CancellationToken cancel)
    {
        var incident = new Incident(monitor.Recorder.Ring.Folder, formats, last: Before + After, until: time + After);
        incident.Play(write: null, cancel);
        return new IncidentReport(monitor.Intersection.Id, incident.Story).ToHtml();
    }
}

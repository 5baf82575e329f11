using dotnet_etcd;
using Etcdserverpb;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using Mvccpb;

namespace CavController.Daemon.Cluster;

/// <summary>etcd gave no answer in time, or refused. What was asked may have been done all the same.</summary>
internal sealed class EtcdException(string message) : Exception(message);

/// <summary>
/// The few calls that we make of etcd. Each has a deadline, and after a failure the next goes to the next URL. Keys are
/// below the prefix.
/// </summary>
internal sealed class Etcd(EtcdAddress address) : IDisposable
{
    /// <summary>etcd's default limit is 128.</summary>
    public const int OperationsAtOnce = 120;

    public const int NoLimit = 0;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private (EtcdClient Client, GrpcChannel Channel) current = address.Connect(address.Urls[0]);
    private int url;

    public Compare WasCreatedAt(string key, long revision) =>
        new()
        {
            Key = Key(key),
            Target = Compare.Types.CompareTarget.Create,
            CreateRevision = revision,
        };

    public Compare IsLess(string key, string value) =>
        new()
        {
            Key = Key(key),
            Target = Compare.Types.CompareTarget.Value,
            Result = Compare.Types.CompareResult.Less,
            Value = ByteString.CopyFromUtf8(value),
        };

    public RequestOp Put(string key, string value, long lease = 0) =>
        new()
        {
            RequestPut = new()
            {
                Key = Key(key),
                Value = ByteString.CopyFromUtf8(value),
                Lease = lease,
            },
        };

    /// <param name="until">With it, every key from the first up to this one.</param>
    public RequestOp Delete(string key, string? until = null) =>
        new()
        {
            RequestDeleteRange = new() { Key = Key(key), RangeEnd = until is null ? ByteString.Empty : Key(until) },
        };

    /// <param name="folder">It ends in a slash.</param>
    public RequestOp DeleteFolder(string folder) => Delete(folder, until: EndOf(folder));

    /// <summary>The keys in a folder, which ends in a slash. Past the limit, the last ones.</summary>
    public RequestOp List(string folder, int limit) =>
        new()
        {
            RequestRange = new()
            {
                Key = Key(folder),
                RangeEnd = Key(EndOf(folder)),
                Limit = limit,
                SortOrder = RangeRequest.Types.SortOrder.Descend,
            },
        };

    public Task<TxnResponse> RunAsync(IEnumerable<Compare> conditions, IEnumerable<RequestOp> operations) =>
        CallAsync(
            (client, cancel) =>
                client.TransactionAsync(
                    new() { Compare = { conditions }, Success = { operations } },
                    cancellationToken: cancel
                )
        );

    /// <summary>What one <see cref="List"/> of a transaction found, by the last level of each key.</summary>
    public static IEnumerable<(string Name, KeyValue Entry)> Found(TxnResponse answer, int operation) =>
        answer.Responses[operation].ResponseRange.Kvs.Select(entry => (entry.Key.ToStringUtf8().Split('/')[^1], entry));

    public Task<LeaseGrantResponse> GrantAsync(int seconds) =>
        CallAsync((client, cancel) => client.LeaseGrantAsync(new() { TTL = seconds }, cancellationToken: cancel));

    /// <returns>The seconds that the lease now has; 0 if it has ended.</returns>
    public Task<long> RenewAsync(long lease) =>
        CallAsync(
            async (client, cancel) =>
            {
                using var call = client.GetConnection().LeaseClient.LeaseKeepAlive(cancellationToken: cancel);
                await call.RequestStream.WriteAsync(new() { ID = lease }, cancel);
                await call.RequestStream.CompleteAsync();
                var seconds = await call.ResponseStream.MoveNext(cancel)
                    ? call.ResponseStream.Current.TTL
                    : throw new IOException("it closed the stream");

                // etcd counts a stream that is left open as a failed call.
                await call.ResponseStream.MoveNext(cancel);
                return seconds;
            }
        );

    /// <returns>Why etcd has stopped taking writes; null if it has not.</returns>
    public async Task<string?> AlarmAsync()
    {
        var request = new AlarmRequest { Action = AlarmRequest.Types.AlarmAction.Get };
        var answer = await CallAsync((client, cancel) => client.AlarmAsync(request, cancellationToken: cancel));
        return answer.Alarms.FirstOrDefault()?.Alarm switch
        {
            null => null,
            AlarmType.Nospace =>
                "etcd is out of space (NOSPACE), and stores nothing. Compact and defragment it, and disarm the alarm.",
            var other => $"etcd has raised the alarm {other}, and stores nothing.",
        };
    }

    public Task RevokeAsync(long lease) =>
        CallAsync((client, cancel) => client.LeaseRevokeAsync(new() { ID = lease }, cancellationToken: cancel));

    public void Dispose() => current.Channel.Dispose();

    /// <summary>The first key after all in a folder: '0' is the character that follows the slash.</summary>
    private static string EndOf(string folder) => folder[..^1] + "0";

    private static string CauseOf(Exception error, Status? status)
    {
        if (error is OperationCanceledException || status?.StatusCode == StatusCode.Cancelled)
            return "no answer in time";
        return status?.DebugException?.GetBaseException().Message ?? status?.Detail ?? error.Message;
    }

    private ByteString Key(string key) => ByteString.CopyFromUtf8(address.Prefix + key);

    private async Task<T> CallAsync<T>(Func<EtcdClient, CancellationToken, Task<T>> call)
    {
        EtcdClient client;
        Uri used;
        lock (gate)
        {
            client = current.Client;
            used = address.Urls[url];
        }
        try
        {
            using var deadline = new CancellationTokenSource(Patience);
            return await call(client, deadline.Token);
        }
        catch (Exception error)
            when (error is RpcException or OperationCanceledException or IOException or InvalidOperationException)
        {
            var status = (error as RpcException)?.Status;
            if (status?.StatusCode is null or StatusCode.Unavailable or StatusCode.Cancelled or StatusCode.Internal)
                MoveOnFrom(client);
            throw new EtcdException($"etcd at {used.ToString().TrimEnd('/')}: {CauseOf(error, status).TrimEnd('.')}.");
        }
    }

    /// <summary>A new channel tries at once, where the old one would back off.</summary>
    private void MoveOnFrom(EtcdClient failed)
    {
        lock (gate)
        {
            if (current.Client != failed)
                return;
            var old = current.Channel;
            url = (url + 1) % address.Urls.Count;
            current = address.Connect(address.Urls[url]);

            // Calls that are under way may still succeed.
            _ = Task.Delay(Patience).ContinueWith(_ => old.Dispose(), TaskScheduler.Default);
        }
    }
}
